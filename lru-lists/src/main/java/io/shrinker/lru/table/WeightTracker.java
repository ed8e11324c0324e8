package io.shrinker.lru.table;

import com.google.common.math.LongMath;
import java.util.IdentityHashMap;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The weights of one segment's nodes, and their sum. A node has room for an int; the rare
 * <em>huge</em> weight, of 2 GiB or more, is kept here. Guarded by the segment's lock.
 */
public final class WeightTracker implements ToLongFunction<Node<?, ?>> {
  private static final int HUGE = -1;

  private @Nullable IdentityHashMap<Node<?, ?>, Long> huge;

  /** Wraps around if there are huge weights. */
  private long sum;

  /** Returns a bound on a node's weight, which may be stale. Needs no lock. */
  public static long atMost(Node<?, ?> node) {
    int weight = node.weight;
    return weight < 0 ? Long.MAX_VALUE : weight;
  }

  public long of(Node<?, ?> node) {
    if (node.weight != HUGE) {
      return node.weight;
    }
    return huge == null ? 0 : huge.getOrDefault(node, 0L);
  }

  /** Returns the bytes that removing the node would release now: none if it is pinned. */
  @Override
  public long applyAsLong(Node<?, ?> node) {
    return node.is(Node.PINNED) ? 0 : of(node);
  }

  /** Changes a node's weight, which is 0 while the node is not in the table. */
  public void set(Node<?, ?> node, long weight) {
    sum += weight - of(node);
    if (node.weight == HUGE && huge != null) {
      huge.remove(node);
      huge = huge.isEmpty() ? null : huge;
    }
    if (weight > Integer.MAX_VALUE) {
      huge = huge == null ? new IdentityHashMap<>() : huge;
      huge.put(node, weight);
    }
    node.weight = weight > Integer.MAX_VALUE ? HUGE : (int) weight;
  }

  /** Takes in a node that has its weight already, which must not be huge. */
  public void addExisting(Node<?, ?> node) {
    sum += node.weight;
  }

  /** Recomputes the sum from the nodes that have values. */
  public void recount(Iterable<? extends Node<?, ?>> nodes) {
    IdentityHashMap<Node<?, ?>, Long> kept = new IdentityHashMap<>();
    sum = 0;
    for (Node<?, ?> node : nodes) {
      sum += node.value == null ? 0 : of(node);
      if (node.value != null && node.weight == HUGE) {
        kept.put(node, of(node));
      }
    }
    huge = kept.isEmpty() ? null : kept;
  }

  /** Returns whether {@link #clear} can account for every node. */
  public boolean hasNoHuge() {
    return huge == null;
  }

  /** Forgets every node at once. None may be huge. */
  public void clear() {
    sum = 0;
  }

  /** Returns the sum of the weights, wrapped around. */
  public long sum() {
    return sum;
  }

  /** Returns the sum of the weights, saturated. */
  public long total() {
    long ordinary = sum;
    long hugeTotal = 0;
    if (huge != null) {
      for (long weight : huge.values()) {
        ordinary -= weight;
        hugeTotal = LongMath.saturatedAdd(hugeTotal, weight);
      }
    }
    return LongMath.saturatedAdd(ordinary, hugeTotal);
  }
}
