package io.shrinker.lru.cache;

import com.google.common.collect.AbstractIterator;
import io.shrinker.lru.table.Node;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Finds a hash's segment, by extendible hashing (Fagin et al., 1979): a segment of depth d holds
 * the hashes that share their first d bits, and fills the directory's slots that begin with those
 * bits.
 *
 * <p>There are two directories. Writers use that of the {@link Segment}s, whose fields every write
 * changes. Readers use that of the {@link SegmentEntries}, and so touch no line that a put makes
 * dirty, other than its bucket. A slot there holds the entries, or a soft reference to them, or
 * null for an empty segment. A tenant with one segment has no arrays.
 *
 * <p>A segment's slots are written under its lock. A split or a merge replaces both arrays. The
 * monitor of {@link #context} orders those two kinds of write; it is the last lock in every order,
 * and nothing is allocated under it.
 */
@SuppressWarnings("ReferenceEquality") // Segments and nodes are compared by identity.
public abstract class SegmentDirectory<K, V> {
  /** The number of different hashes. A <em>position</em> is a hash taken as unsigned, or this. */
  static final long HASHES = 1L << Integer.SIZE;

  private static final VarHandle SLOT = MethodHandles.arrayElementVarHandle(Object[].class);

  final CacheContext<K, V> context;

  /** The only slot, or an array of slots. */
  private volatile @Nullable Object slots;

  /** The only segment, or an array of them. */
  private volatile @Nullable Object segments;

  SegmentDirectory(CacheContext<K, V> context) {
    this.context = context;
  }

  final void start(Segment<K, V> first) {
    segments = first;
  }

  /** Returns the entries of a hash's segment; null if it is empty, or the collector took them. */
  final @Nullable SegmentEntries<K, V> entriesFor(int hash) {
    return entriesIn(slotFor(hash));
  }

  private @Nullable Object slotFor(int hash) {
    Object slot = slots;
    return slot instanceof Object[] all ? SLOT.getAcquire(all, index(hash, all.length)) : slot;
  }

  @SuppressWarnings("unchecked") // A slot holds nothing else.
  private @Nullable SegmentEntries<K, V> entriesIn(@Nullable Object slot) {
    return (SegmentEntries<K, V>) (slot instanceof SoftReference<?> soft ? soft.get() : slot);
  }

  /** Returns the soft reference to a segment's entries, if they have one. */
  final @Nullable SoftReference<?> softReferenceOf(Segment<K, V> segment) {
    return slotFor(segment.firstHash) instanceof SoftReference<?> soft ? soft : null;
  }

  /** Returns the key's node, which may have just left. Takes no lock. */
  final @Nullable Node<K, V> find(Object key, int hash) {
    SegmentEntries<K, V> entries = entriesFor(hash);
    while (entries != null) {
      Node<K, V> node = entries.find(key, hash);
      SegmentEntries<K, V> searched = entries;
      // The successors of a table that has been split or merged may cut its chains.
      if (node != null || (entries = entriesFor(hash)) == searched) {
        return node;
      }
    }
    return null;
  }

  final Segment<K, V> segmentFor(int hash) {
    return segmentIn(snapshot(), hash);
  }

  /** Returns the present segments, for {@link #segmentIn}. */
  final Object snapshot() {
    return Objects.requireNonNull(segments);
  }

  @SuppressWarnings("unchecked") // The directory holds nothing else.
  final Segment<K, V> segmentIn(Object snapshot, int hash) {
    return (Segment<K, V>)
        (snapshot instanceof Segment<?, ?>[] all ? all[index(hash, all.length)] : snapshot);
  }

  /** Returns the segments of one moment, in the order of their hashes. */
  final List<Segment<K, V>> allSegments() {
    Object snapshot = snapshot();
    List<Segment<K, V>> all = new ArrayList<>();
    for (long at = 0; at < HASHES; at = all.get(all.size() - 1).end()) {
      all.add(segmentIn(snapshot, (int) at));
    }
    return all;
  }

  /**
   * Returns the number of entries that reclaim could scan. Takes no lock, and allocates nothing.
   */
  final long reclaimable() {
    Object snapshot = snapshot();
    long sum = 0;
    for (long at = 0; at < HASHES; ) {
      Segment<K, V> segment = segmentIn(snapshot, (int) at);
      sum += segment.reclaimable;
      at = segment.end();
    }
    return sum;
  }

  /** Locks the segment of a hash. Makes no call after taking the lock. */
  final Segment<K, V> lock(int hash) {
    while (true) {
      Segment<K, V> segment = segmentFor(hash);
      segment.lock();
      if (!segment.retired) {
        return segment;
      }
      segment.held = false;
    }
  }

  /** Sets a locked segment's slots to its entries, a soft reference to them, or null. */
  final void setSlots(Segment<K, V> segment, @Nullable Object value) {
    if (segment.depth == 0) {
      slots = value;
      return;
    }
    VarHandle.releaseFence();
    synchronized (context) {
      @Nullable Object[] all = (@Nullable Object[]) Objects.requireNonNull(slots);
      int first = index(segment.firstHash, all.length);
      for (int index = first; index < first + (all.length >> segment.depth); index++) {
        all[index] = value;
      }
      slots = all; // Publishes the stores above.
    }
  }

  /**
   * Puts new segments in the place of one or two locked ones that cover the same hashes, and
   * retires those. An error leaves the directory as it was.
   */
  final void replace(Segment<K, V> first, Segment<K, V> last, List<SegmentEntries<K, V>> next) {
    Segment<K, V> lower = next.get(0).segment;
    while (true) {
      Object before = snapshot();
      int depth = lower.depth;
      for (Segment<K, V> other : allSegments()) {
        depth = other == first || other == last ? depth : Math.max(depth, other.depth);
      }
      Segment<?, ?>[] newSegments = new Segment<?, ?>[1 << depth];
      @Nullable Object[] newSlots = new Object[newSegments.length];
      synchronized (context) {
        if (before == segments) {
          for (int index = 0; index < newSlots.length; index++) {
            int hash = (int) (index * (HASHES >> depth));
            Segment<K, V> old = segmentIn(before, hash);
            SegmentEntries<K, V> heir = next.get(lower.covers(hash) ? 0 : next.size() - 1);
            newSegments[index] = old == first || old == last ? heir.segment : old;
            newSlots[index] = old == first || old == last ? heir : slotFor(hash);
          }
          slots = depth == 0 ? newSlots[0] : newSlots;
          segments = depth == 0 ? newSegments[0] : newSegments;
          first.retired = true;
          last.retired = true;
          return;
        }
      }
    }
  }

  /** Returns whether no split or merge has come since a snapshot, or is halfway through. */
  private boolean isCurrent(Object snapshot) {
    synchronized (context) {
      return snapshot == segments;
    }
  }

  private static int index(int hash, int length) {
    return (int) ((Integer.toUnsignedLong(hash) * length) >>> Integer.SIZE);
  }

  /**
   * Returns each node that is in the tenant throughout, once, and perhaps some that come or go.
   * Takes no lock, and keeps one segment from the collector at a time.
   */
  public final Iterator<Node<K, V>> nodes() {
    return new AbstractIterator<>() {
      private long position;
      private @Nullable SegmentEntries<K, V> source;
      private Iterator<Node<K, V>> batch = Collections.emptyIterator();

      @Override
      protected @Nullable Node<K, V> computeNext() {
        while (batch.hasNext() || position < HASHES) {
          Node<K, V> node = batch.hasNext() ? batch.next() : null;
          K key = node == null ? null : node.key;
          if (node == null) {
            readSegment();
          } else if (key != null
              // The nodes of a segment that was dropped whole still have their values.
              && (entriesFor(node.hash) == source || find(key, node.hash) == node)) {
            Node<K, V> current = node.value != null ? node : find(key, node.hash); // NodeUpgrade
            if (current != null) {
              return current;
            }
          }
        }
        source = null;
        return endOfData();
      }

      private void readSegment() {
        Object before = snapshot();
        SegmentEntries<K, V> entries = entriesFor((int) position);
        List<Node<K, V>> found = new ArrayList<>();
        if (entries != null) {
          for (Node<K, V> node : entries) {
            if (Integer.toUnsignedLong(node.hash) >= position) {
              found.add(node);
            }
          }
        }
        if (entries != null && entries == entriesFor((int) position)) {
          source = entries;
          batch = found.iterator();
          position = entries.segment.end();
        } else if (entries == null && isCurrent(before)) {
          position = segmentIn(before, (int) position).end();
        }
      }
    };
  }
}
