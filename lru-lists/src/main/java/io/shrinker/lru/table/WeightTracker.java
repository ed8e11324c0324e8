package io.shrinker.lru.table;

import com.google.common.math.LongMath;
import java.util.IdentityHashMap;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The weights of one tenant's entries, and their sum. An entry has room for an int; the rare weight
 * of 2 GiB or more is kept here. Guarded by the tenant's lock.
 */
public final class WeightTracker implements ToLongFunction<Node<?, ?>> {
  private static final int HEAVY = -1;

  private @Nullable IdentityHashMap<Node<?, ?>, Long> heavy;

  /** The sum of the weights that fit an int, which cannot overflow. */
  private long light;

  /** The sum of the others, which may wrap around. */
  private long heavySum;

  /** Returns a bound on an entry's weight, which may be stale. Needs no lock. */
  public static long atMost(Node<?, ?> entry) {
    int weight = entry.weight;
    return weight < 0 ? Long.MAX_VALUE : weight;
  }

  public long of(Node<?, ?> entry) {
    if (entry.weight != HEAVY) {
      return entry.weight;
    }
    return heavy == null ? 0 : heavy.getOrDefault(entry, 0L);
  }

  /** Returns the bytes that removing the entry would release now: none if it is pinned. */
  @Override
  public long applyAsLong(Node<?, ?> entry) {
    return entry.is(Node.PINNED) ? 0 : of(entry);
  }

  /** Changes an entry's weight, which is 0 while the entry is not in the table. */
  public void set(Node<?, ?> entry, long weight) {
    if (entry.weight != HEAVY) {
      light -= entry.weight;
    } else if (heavy != null) {
      heavySum -= of(entry);
      heavy.remove(entry);
      heavy = heavy.isEmpty() ? null : heavy;
    }
    if (weight > Integer.MAX_VALUE) {
      heavy = heavy == null ? new IdentityHashMap<>() : heavy;
      heavy.put(entry, weight);
      heavySum += weight;
      entry.weight = HEAVY;
    } else {
      light += weight;
      entry.weight = (int) weight;
    }
  }

  /** Works the sums out again from the entries that have values. */
  public void recount(Iterable<? extends Node<?, ?>> entries) {
    IdentityHashMap<Node<?, ?>, Long> kept = new IdentityHashMap<>();
    light = 0;
    heavySum = 0;
    for (Node<?, ?> entry : entries) {
      if (entry.value != null && entry.weight == HEAVY) {
        kept.put(entry, of(entry));
        heavySum += of(entry);
      } else if (entry.value != null) {
        light += entry.weight;
      }
    }
    heavy = kept.isEmpty() ? null : kept;
  }

  /** Returns whether {@link #clear} can account for every entry. */
  public boolean areAllLight() {
    return heavy == null;
  }

  /** Forgets every entry at once. They must all be light. */
  public void clear() {
    light = 0;
    heavySum = 0;
  }

  /** Returns the sum of the weights, wrapped around. */
  public long sum() {
    return light + heavySum;
  }

  /** Returns the sum of the weights, saturated. */
  public long total() {
    long sum = light;
    if (heavy != null) {
      for (long weight : heavy.values()) {
        sum = LongMath.saturatedAdd(sum, weight);
      }
    }
    return sum;
  }
}
