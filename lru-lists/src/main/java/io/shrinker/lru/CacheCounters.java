package io.shrinker.lru;

import com.google.common.math.LongMath;
import org.jspecify.annotations.Nullable;

/**
 * The counts behind {@link CacheStats}. A tenant that has only put pays for one. Not thread-safe.
 */
@SuppressWarnings("EnumOrdinal") // The array never leaves memory.
final class CacheCounters {
  enum Counter {
    HITS,
    MISSES,
    REFUSALS,
    LOADS,
    LOAD_FAILURES,
    LOAD_NANOS,
    LISTENER_FAILURES
  }

  private static final int FIRST_CAUSE = Counter.values().length;
  private static final int SLOTS = FIRST_CAUSE + RemovalCause.values().length;

  long puts;
  private long @Nullable [] others;

  void add(Counter counter, long amount) {
    addAt(counter.ordinal(), amount);
  }

  void addRemovals(RemovalCause cause, long amount) {
    addAt(FIRST_CAUSE + cause.ordinal(), amount);
  }

  void addAll(CacheCounters more) {
    puts += more.puts;
    for (int slot = 0; slot < SLOTS; slot++) {
      addAt(slot, more.at(slot));
    }
  }

  long get(Counter counter) {
    return at(counter.ordinal());
  }

  long removals(RemovalCause cause) {
    return at(FIRST_CAUSE + cause.ordinal());
  }

  private long at(int slot) {
    return others == null ? 0 : others[slot];
  }

  private void addAt(int slot, long amount) {
    if (amount > 0) {
      if (others == null) {
        others = new long[SLOTS];
      }
      others[slot] = LongMath.saturatedAdd(others[slot], amount);
    }
  }
}
