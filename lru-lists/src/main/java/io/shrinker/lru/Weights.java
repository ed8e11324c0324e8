package io.shrinker.lru;

import com.google.common.math.LongMath;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The weights of one tenant's entries, and their sum. An entry has room for an int; the rare weight
 * of 2 GiB or more is kept here. Guarded by the tenant's lock.
 */
final class Weights implements ToLongFunction<Entry<?, ?>> {
  private static final int HEAVY = -1;
  private static final int WITHDRAWN = -2;

  private @Nullable Map<Entry<?, ?>, Long> heavy;

  /** The sum of the weights that fit an int, which cannot overflow. */
  private long light;

  /** Returns a bound on an entry's weight, which may be stale. Needs no lock. */
  static long atMost(Entry<?, ?> entry) {
    int weight = entry.weight;
    return weight < 0 ? Long.MAX_VALUE : weight;
  }

  long of(Entry<?, ?> entry) {
    return entry.weight != HEAVY
        ? entry.weight
        : Objects.requireNonNull(Objects.requireNonNull(heavy).get(entry));
  }

  /** Returns the bytes that removing the entry would release now: none if it is pinned. */
  @Override
  public long applyAsLong(Entry<?, ?> entry) {
    return entry.is(Entry.PINNED) ? 0 : of(entry);
  }

  /** Gives a weight to an entry that is new, or whose weight has been withdrawn. */
  void assign(Entry<?, ?> entry, long weight) {
    if (weight > Integer.MAX_VALUE) {
      heavy = Objects.requireNonNullElseGet(heavy, IdentityHashMap::new);
      heavy.put(entry, weight);
      entry.weight = HEAVY;
    } else {
      light += weight;
      entry.weight = (int) weight;
    }
  }

  /** Takes an entry's weight away, and returns it. No overwrite without the lock begins after. */
  long withdraw(Entry<?, ?> entry) {
    long weight = of(entry);
    if (entry.weight == HEAVY && heavy != null) {
      heavy.remove(entry);
      heavy = heavy.isEmpty() ? null : heavy;
    } else {
      light -= weight;
    }
    entry.weight = WITHDRAWN;
    return weight;
  }

  /** Returns whether {@link #clear} can account for every entry. */
  boolean areAllLight() {
    return heavy == null;
  }

  /** Forgets every entry at once, and returns their weight. They must all be light. */
  long clear() {
    long sum = light;
    light = 0;
    return sum;
  }

  long total() {
    long sum = light;
    if (heavy != null) {
      for (long weight : heavy.values()) {
        sum = LongMath.saturatedAdd(sum, weight);
      }
    }
    return sum;
  }
}
