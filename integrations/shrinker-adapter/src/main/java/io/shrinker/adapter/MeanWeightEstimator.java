package io.shrinker.adapter;

import java.util.Map;
import java.util.OptionalLong;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/** Finds the mean weight of a cache's entries, as often as that stays cheap. Not thread-safe. */
final class MeanWeightEstimator<K, V> {
  /** Puts the mean within about 3% when weights vary by as much as their mean. */
  private static final int SAMPLE_SIZE = 1024;

  /** An estimate is followed by a pause this many times as long: 1% of a core. */
  private static final int PAUSE_RATIO = 100;

  /** A steady size may hide replaced values, so even then the cache is looked at this often. */
  private static final long STEADY_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(2);

  /** Bounds the lag after an estimate that met a long stall. */
  private static final long MAX_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(30);

  private final ForeignCache<K, V> cache;
  private final GuardedWeigher<K, V> weigher;
  private final LongSupplier clock;
  private final Random random = new Random(1); // Seeded, so that a run can be repeated.
  private double meanBytes;
  private long lastSize;
  private long endNanos;
  private long pauseNanos;

  MeanWeightEstimator(ForeignCache<K, V> cache, GuardedWeigher<K, V> weigher, LongSupplier clock) {
    this.cache = cache;
    this.weigher = weigher;
    this.clock = clock;
  }

  /** Returns whether the last estimate is old, or saw less than half of what is there now. */
  boolean isDue(long size) {
    long pause = size == lastSize ? Math.max(pauseNanos, STEADY_PAUSE_NANOS) : pauseNanos;
    return size - lastSize > lastSize || clock.getAsLong() - endNanos >= pause;
  }

  /**
   * Updates the mean, and returns the number of values. The first entries in hash order would be
   * the same each time, and a saved iterator would keep evicted values alive. So each estimate
   * walks the whole cache and weighs one random entry of each equal run (stratified sampling).
   *
   * @return empty if an emergency ended the walk, since its evictions must not wait for one
   */
  OptionalLong run(BooleanSupplier inEmergency) {
    long start = clock.getAsLong();
    cache.cleanUp();
    long size = cache.size();
    long stratum = Math.max(1, (size + SAMPLE_SIZE - 1) / SAMPLE_SIZE);
    long next = random.nextLong(stratum);
    long position = 0;
    long weighed = 0;
    double sum = 0;
    for (Map.Entry<K, V> entry : cache.asMap().entrySet()) {
      if (position++ == next) {
        if (meanBytes > 0 && inEmergency.getAsBoolean()) {
          return OptionalLong.empty();
        }
        sum += (double) weigher.applyAsLong(entry.getKey(), entry.getValue());
        next = ++weighed * stratum + random.nextLong(stratum);
      }
    }
    meanBytes = weighed == 0 ? 0 : sum / weighed;
    lastSize = size;
    endNanos = clock.getAsLong();
    pauseNanos = Math.min(endNanos - start, MAX_PAUSE_NANOS / PAUSE_RATIO) * PAUSE_RATIO;
    return OptionalLong.of(cache.countsLoads() ? position : size);
  }

  /** Makes the next estimate due as soon as there is an entry. */
  void forget() {
    lastSize = 0;
  }

  double meanBytes() {
    return meanBytes;
  }
}
