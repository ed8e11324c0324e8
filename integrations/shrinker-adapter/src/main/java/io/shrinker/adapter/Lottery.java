package io.shrinker.adapter;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * Chooses victims at random, for a cache that shows no order. One walk yields the keys for many
 * batches; no value is held. Not thread-safe.
 */
final class Lottery<K> {
  /** A walk draws one key in this many, so an eviction costs this many steps of it. */
  private static final int ONE_IN = 8;

  /** A small cache gives a few batches' worth, or all its keys, since its table may be large. */
  private static final int FEWEST_KEYS = 256;

  /** Unused keys are let go after this, since they may be weak, large or no longer cached. */
  private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final ForeignCache<K, ?> cache;
  private final LongSupplier clock;
  private final Stride stride = new Stride();
  private List<K> keys = new ArrayList<>();
  private long drawnNanos;

  Lottery(ForeignCache<K, ?> cache, LongSupplier clock) {
    this.cache = cache;
    this.clock = clock;
  }

  /** Returns whether the next draw comes from an earlier walk. */
  boolean hasOldKeys() {
    return !keys.isEmpty();
  }

  /** Returns up to that many keys, some of which may have left the cache. */
  List<K> draw(int limit) {
    if (keys.isEmpty()) {
      long length = Math.min(ONE_IN, cache.size() / FEWEST_KEYS);
      stride.walk(cache, length, entry -> keys.add(entry.getKey()));
      Collections.shuffle(keys, stride.random);
    }
    drawnNanos = clock.getAsLong();
    List<K> last = keys.subList(Math.max(0, keys.size() - limit), keys.size());
    List<K> drawn = List.copyOf(last);
    last.clear();
    if (keys.isEmpty()) {
      keys = new ArrayList<>();
    }
    return drawn;
  }

  void forgetIfIdle() {
    if (hasOldKeys() && clock.getAsLong() - drawnNanos >= IDLE_NANOS) {
      keys = new ArrayList<>();
    }
  }
}
