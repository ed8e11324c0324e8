package io.shrinker.lru.cache;

import com.google.common.math.LongMath;
import io.shrinker.lru.removal.RemovalReason;
import org.jspecify.annotations.Nullable;

/**
 * The counts behind {@code CacheStats}. Puts and reclaimed entries have fields, so that counting
 * them never allocates; the other counts share an array that is made on demand. Not thread-safe.
 */
@SuppressWarnings("EnumOrdinal") // The array never leaves memory.
public final class CacheCounters {
  public enum CacheCounter {
    HITS,
    MISSES,
    REFUSALS,
    LOADS,
    LOAD_FAILURES,
    LOAD_NANOS
  }

  private static final int FIRST_REASON = CacheCounter.values().length;
  private static final int SLOTS = FIRST_REASON + RemovalReason.values().length;

  public long puts;
  private long reclaimed;
  private long @Nullable [] others;

  void add(CacheCounter counter, long amount) {
    addAt(counter.ordinal(), amount);
  }

  void addRemovals(RemovalReason reason, long amount) {
    if (reason == RemovalReason.RECLAIMED) {
      reclaimed += amount;
    } else {
      addAt(FIRST_REASON + reason.ordinal(), amount);
    }
  }

  void addAll(CacheCounters more) {
    puts += more.puts;
    reclaimed += more.reclaimed;
    for (int slot = 0; slot < SLOTS; slot++) {
      addAt(slot, more.at(slot));
    }
  }

  public long get(CacheCounter counter) {
    return at(counter.ordinal());
  }

  public long removals(RemovalReason reason) {
    return reason == RemovalReason.RECLAIMED ? reclaimed : at(FIRST_REASON + reason.ordinal());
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
