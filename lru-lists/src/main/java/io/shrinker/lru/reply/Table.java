package io.shrinker.lru.reply;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds calls by key. Reads take no lock. A writer holds any one bucket's lock, so whoever holds
 * them all may replace the map. A read that races with that may find a call that has just left.
 */
final class Table {
  /** The map is rebuilt at an eighth of its peak, unless the peak was too small to matter. */
  private static final int SHRINK_RATIO = 8;

  private static final int SMALL_PEAK = 96;

  private volatile Map<Call, Call> calls = new ConcurrentHashMap<>();
  private volatile int peak;

  @Nullable Call find(Call call) {
    return calls.get(call);
  }

  /** Returns the call that has the key, which is this one if none had. */
  Call claim(Call call) {
    Call present = calls.putIfAbsent(call, call);
    return present != null ? present : call;
  }

  void remove(Call call) {
    call.leaving = true;
    calls.remove(call);
  }

  /** Notes the size before calls are freed. A race only puts a rebuild off. */
  void notePeak() {
    int size = calls.size();
    if (size > peak) {
      peak = size;
    }
  }

  /** Gives up a map that was sized for far more calls. Hold no lock. */
  void compact(Bucket[] buckets) {
    if (peak > SMALL_PEAK && calls.size() < peak / SHRINK_RATIO) {
      rebuild(buckets, 0);
    }
  }

  private void rebuild(Bucket[] buckets, int locked) {
    if (locked == buckets.length) {
      calls = new ConcurrentHashMap<>(calls);
      peak = calls.size();
      return;
    }
    synchronized (buckets[locked]) {
      rebuild(buckets, locked + 1);
    }
  }
}
