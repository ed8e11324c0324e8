package io.shrinker.adapter;

import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;

/**
 * Picks entries evenly from a whole cache. The first few in hash order would be the same ones each
 * time, and an iterator kept between calls would keep evicted values alive. Not thread-safe.
 */
final class StratifiedSampler {
  /** Fixed, so that a run can be repeated. */
  private static final long SEED = 1;

  private final Random random = new Random(SEED);

  /** Picks one entry at random from each run of {@code length}, and returns how many it picked. */
  <K, V> long walk(ForeignCache<K, V> cache, long length, Consumer<Map.Entry<K, V>> action) {
    long run = Math.max(1, length);
    long picked = 0;
    long position = 0;
    long next = random.nextLong(run);
    for (Map.Entry<K, V> entry : cache.entries()) {
      if (position++ == next) {
        action.accept(entry);
        picked++;
        next = picked * run + random.nextLong(run);
      }
    }
    return picked;
  }
}
