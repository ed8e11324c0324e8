package io.shrinker.lru.cache;

import com.google.common.math.LongMath;
import io.shrinker.lru.removal.RemovalReason;
import org.jspecify.annotations.Nullable;

/**
 * The counts behind {@link CacheStats}. The two that every put and emergency moves are fields; the
 * rest are made on demand. Not thread-safe.
 */
@SuppressWarnings("EnumOrdinal") // The array never leaves memory.
public final class CacheCounters {
  public enum Counter {
    HITS,
    MISSES,
    REFUSALS,
    LOADS,
    LOAD_FAILURES,
    LOAD_NANOS
  }

  private static final int FIRST_CAUSE = Counter.values().length;
  private static final int SLOTS = FIRST_CAUSE + RemovalReason.values().length;

  public long puts;
  private long reclaimed;
  private long @Nullable [] others;

  void add(Counter counter, long amount) {
    addAt(counter.ordinal(), amount);
  }

  void addRemovals(RemovalReason cause, long amount) {
    if (cause == RemovalReason.RECLAIMED) {
      reclaimed += amount;
    } else {
      addAt(FIRST_CAUSE + cause.ordinal(), amount);
    }
  }

  void addAll(CacheCounters more) {
    puts += more.puts;
    reclaimed += more.reclaimed;
    for (int slot = 0; slot < SLOTS; slot++) {
      addAt(slot, more.at(slot));
    }
  }

  public long get(Counter counter) {
    return at(counter.ordinal());
  }

  public long removals(RemovalReason cause) {
    return cause == RemovalReason.RECLAIMED ? reclaimed : at(FIRST_CAUSE + cause.ordinal());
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
