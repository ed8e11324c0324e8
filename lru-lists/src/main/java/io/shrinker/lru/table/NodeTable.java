package io.shrinker.lru.table;

import com.google.common.collect.AbstractIterator;
import com.google.common.collect.Iterators;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A hash table of nodes for any number of lock-free readers and one writer at a time. The table
 * grows and shrinks without copying a node, like the relativistic hash table of Triplett, McKenney
 * and Walpole.
 *
 * <p>The high bits of the hash choose the bucket, and each chain is sorted by hash. So doubling
 * cuts each chain in two, and halving joins neighbours. Links are joined before the new array is
 * published and cut after it, so a reader can miss a node only if the array has changed, and then
 * retries. A removed node keeps its link for readers that have reached it. The loops that join and
 * cut call no method, so a stack overflow cannot stop them halfway.
 *
 * <p>All hashes in a table share their first {@link #depth} bits, so the bits after those choose
 * the bucket. Two tables can then take over the halves of one, or one the whole of two, with the
 * chains as they are. The table keeps no count, so that a write leaves the fields that readers need
 * clean.
 *
 * <p>Keys that would make a chain long go to a {@link ConcurrentHashMap}, whose trees keep
 * comparable keys with one hash code from turning quadratic.
 */
public class NodeTable<K, V> implements Iterable<Node<K, V>> {
  /** Random hashes make a chain this long less than once in 10^15 buckets. */
  private static final int MAX_CHAIN_LENGTH = 16;

  private static final int MIN_BUCKETS = 2;
  private static final int MAX_BUCKETS = 1 << 30;

  /** Shared by the tables that are new, and never written. */
  private static final Node<?, ?>[] EMPTY = new Node<?, ?>[MIN_BUCKETS];

  private static final VarHandle BUCKET = MethodHandles.arrayElementVarHandle(Node[].class);

  private volatile @Nullable Node<K, V>[] buckets = emptyBuckets();
  private volatile @Nullable ConcurrentHashMap<Object, Node<K, V>> overflow;
  private int peakOverflow;
  private final int depth;

  public NodeTable(int depth) {
    this.depth = depth;
  }

  /** Returns the key's node, which may have just left. Takes no lock. */
  public final @Nullable Node<K, V> find(Object key, int hash) {
    while (true) {
      @Nullable Node<K, V>[] array = buckets;
      for (Node<K, V> node = head(array, index(array, hash)); node != null; node = node.chain) {
        if (node.hash == hash) {
          K candidate = node.key;
          if (candidate == key || (candidate != null && key.equals(candidate))) {
            return node;
          }
        } else if (isAfter(node.hash, hash)) {
          break;
        }
      }
      if (array == buckets) {
        ConcurrentHashMap<Object, Node<K, V>> others = overflow;
        return others == null ? null : others.get(key);
      }
    }
  }

  /** Makes room for one more node beside that many, so that {@link #add} keeps the chains short. */
  public final void growIfFull(int size) {
    @Nullable Node<K, V>[] array = buckets;
    if (chained(size) >= array.length - array.length / 4 && array.length < MAX_BUCKETS >>> depth) {
      grow(array);
    }
  }

  /** Replaces the array with a copy. */
  public final void renewBuckets() {
    if (buckets != EMPTY) {
      buckets = buckets.clone();
    }
  }

  /** Adds a node whose key is absent. */
  public final void add(Node<K, V> node) {
    if (buckets == EMPTY) {
      buckets = newBuckets(MIN_BUCKETS);
    }
    @Nullable Node<K, V>[] array = buckets;
    int index = index(array, node.hash);
    Node<K, V> first = head(array, index);
    Node<K, V> before = null;
    int length = 0;
    for (Node<K, V> other = first; other != null; other = other.chain) {
      if (++length == MAX_CHAIN_LENGTH) {
        addToOverflow(node);
        return;
      }
      if (isAfter(node.hash, other.hash)) {
        before = other;
      }
    }
    node.setChain(before == null ? first : before.chain);
    link(array, index, before, node);
  }

  /** Removes a node that is in the table and still has its key. */
  public final void remove(Node<K, V> node) {
    if (node.is(Node.OVERFLOWED)) {
      removeFromOverflow(node);
      return;
    }
    relink(node, node.chain);
  }

  /** Puts a new node with the same key in the place of one that is in the table. */
  public final void replace(Node<K, V> node, Node<K, V> heir) {
    if (node.is(Node.OVERFLOWED)) {
      heir.set(Node.OVERFLOWED, true);
      Objects.requireNonNull(overflow).replace(Objects.requireNonNull(node.key), heir);
    } else {
      heir.setChain(node.chain);
      relink(node, heir);
    }
  }

  /** Points the link that leads to a node at another. */
  private void relink(Node<K, V> node, @Nullable Node<K, V> next) {
    @Nullable Node<K, V>[] array = buckets;
    int index = index(array, node.hash);
    Node<K, V> before = null;
    for (Node<K, V> other = head(array, index); other != node; other = before.chain) {
      before = Objects.requireNonNull(other);
    }
    link(array, index, before, next);
  }

  /** Gives back most of an array that is nearly empty. */
  public final void shrinkIfSparse(int size) {
    int chained = chained(size);
    @Nullable Node<K, V>[] array = buckets;
    if (chained <= array.length / 8 && array.length > MIN_BUCKETS) {
      try {
        shrink(array, Math.max(MIN_BUCKETS, 4 * Integer.highestOneBit(chained)));
      } catch (OutOfMemoryError ignored) {
        // The larger array will do, and the caller has bytes to uncharge.
      }
    }
  }

  /** Copies the overflow map, whose trees an {@link Error} may have left half changed. */
  public final void repairOverflow() {
    ConcurrentHashMap<Object, Node<K, V>> others = overflow;
    if (others != null) {
      ConcurrentHashMap<Object, Node<K, V>> copy = new ConcurrentHashMap<>(others);
      overflow = copy;
    }
  }

  /** Fills this new table with the lower or the upper half of another, which stays as it is. */
  public final void takeHalf(NodeTable<K, V> whole, boolean upper) {
    while (whole.buckets.length < 2 * MIN_BUCKETS) {
      whole.grow(whole.buckets);
    }
    @Nullable Node<K, V>[] array = whole.buckets;
    int from = upper ? array.length / 2 : 0;
    buckets = Arrays.copyOfRange(array, from, from + array.length / 2);
    for (Node<K, V> node : whole.overflowed()) {
      if ((node.hash << whole.depth < 0) == upper) {
        addToOverflow(node);
      }
    }
  }

  /** Fills this new table with two neighbours, which keep their nodes. */
  public final void takeBoth(NodeTable<K, V> lower, NodeTable<K, V> upper) {
    while (lower.buckets.length != upper.buckets.length) {
      NodeTable<K, V> shorter = lower.buckets.length < upper.buckets.length ? lower : upper;
      shorter.grow(shorter.buckets);
    }
    int half = lower.buckets.length;
    @Nullable Node<K, V>[] array = Arrays.copyOf(lower.buckets, 2 * half);
    System.arraycopy(upper.buckets, 0, array, half, half);
    buckets = array;
    lower.overflowed().forEach(this::addToOverflow);
    upper.overflowed().forEach(this::addToOverflow);
  }

  private Collection<Node<K, V>> overflowed() {
    ConcurrentHashMap<Object, Node<K, V>> others = overflow;
    return others == null ? List.of() : others.values();
  }

  /** Returns how many of the table's nodes, which are that many in all, lie in chains. */
  private int chained(int size) {
    ConcurrentHashMap<Object, Node<K, V>> others = overflow;
    return others == null ? size : size - others.size();
  }

  private void grow(@Nullable Node<K, V>[] old) {
    @Nullable Node<K, V>[] array = newBuckets(2 * old.length);
    for (Node<K, V> first : old) {
      for (Node<K, V> node = first; node != null; node = node.chain) {
        int index = index(array, node.hash);
        if (array[index] == null) {
          array[index] = node;
        }
      }
    }
    buckets = array;
    for (int index = 0; index < array.length; index += 2) {
      Node<K, V> last = array[index];
      Node<K, V> upper = array[index + 1];
      if (last != null && upper != null) {
        for (Node<K, V> at = last; at != null && at != upper; at = at.chain) {
          last = at;
        }
        last.chain = null;
      }
    }
  }

  private void shrink(@Nullable Node<K, V>[] old, int length) {
    @Nullable Node<K, V>[] array = newBuckets(length);
    Node<K, V> last = null;
    for (Node<K, V> first : old) {
      if (first != null) {
        int index = (int) ((((first.hash << depth) & 0xFFFF_FFFFL) * length) >>> Integer.SIZE);
        if (last == null || array[index] == null) {
          array[index] = first;
        } else {
          last.chain = first;
        }
        for (Node<K, V> node = first; node != null; node = node.chain) {
          last = node;
        }
      }
    }
    buckets = array;
  }

  private void addToOverflow(Node<K, V> node) {
    ConcurrentHashMap<Object, Node<K, V>> others =
        Objects.requireNonNullElseGet(overflow, ConcurrentHashMap::new);
    overflow = others;
    node.set(Node.OVERFLOWED, true);
    others.put(Objects.requireNonNull(node.key), node);
    peakOverflow = Math.max(peakOverflow, others.size());
  }

  private void removeFromOverflow(Node<K, V> node) {
    ConcurrentHashMap<Object, Node<K, V>> others = Objects.requireNonNull(overflow);
    if (!others.remove(Objects.requireNonNull(node.key), node)) {
      others.values().remove(node); // The key has been changed since it was put.
    }
    if (others.size() <= peakOverflow / 8) {
      overflow = others.isEmpty() ? null : new ConcurrentHashMap<>(others);
      peakOverflow = others.size();
    }
  }

  /**
   * Returns each node that is in the table throughout, once, and perhaps some that come or go.
   * Takes no lock.
   */
  @Override
  public Iterator<Node<K, V>> iterator() {
    return Iterators.concat(new HashOrderIterator(), overflowed().iterator());
  }

  /** Visits each node, several times faster than the iterator. Only for the table's writer. */
  public final void forEachLocked(Consumer<Node<K, V>> action) {
    for (Node<K, V> first : buckets) {
      for (Node<K, V> node = first; node != null; node = node.chain) {
        action.accept(node);
      }
    }
    overflowed().forEach(action);
  }

  private int index(@Nullable Node<?, ?>[] array, int hash) {
    return (int) ((Integer.toUnsignedLong(hash << depth) * array.length) >>> Integer.SIZE);
  }

  private static boolean isAfter(int hash, int other) {
    return Integer.compareUnsigned(hash, other) > 0;
  }

  @SuppressWarnings("unchecked") // The array holds nothing else.
  private @Nullable Node<K, V> head(@Nullable Node<K, V>[] array, int index) {
    return (Node<K, V>) BUCKET.getVolatile(array, index); // Pairs with the store in link.
  }

  private void link(
      @Nullable Node<K, V>[] array,
      int index,
      @Nullable Node<K, V> before,
      @Nullable Node<K, V> node) {
    if (before == null) {
      BUCKET.setRelease(array, index, node);
    } else {
      before.setChain(node);
    }
  }

  @SuppressWarnings("unchecked") // The array never leaves this class.
  private static <K, V> @Nullable Node<K, V>[] newBuckets(int length) {
    return (Node<K, V>[]) new Node<?, ?>[length];
  }

  @SuppressWarnings("unchecked") // It holds nothing.
  private static <K, V> @Nullable Node<K, V>[] emptyBuckets() {
    return (Node<K, V>[]) EMPTY;
  }

  /** Keeps its place as a hash, which means the same in an array of any length. */
  private final class HashOrderIterator extends AbstractIterator<Node<K, V>> {
    private static final long HASHES = 1L << Integer.SIZE;

    private final Queue<Node<K, V>> batch = new ArrayDeque<>();
    private long from;

    @Override
    protected @Nullable Node<K, V> computeNext() {
      while (batch.isEmpty() && from < HASHES) {
        readBucket();
      }
      return batch.isEmpty() ? endOfData() : batch.remove();
    }

    private void readBucket() {
      @Nullable Node<K, V>[] array = buckets;
      int index = (int) ((from * array.length) >>> Integer.SIZE);
      long end = (index + 1) * (HASHES / array.length);
      for (Node<K, V> node = head(array, index); node != null; node = node.chain) {
        long hash = Integer.toUnsignedLong(node.hash << depth);
        if (hash >= from && hash < end) {
          batch.add(node);
        }
      }
      if (array == buckets) {
        from = end;
      } else {
        batch.clear();
      }
    }
  }
}
