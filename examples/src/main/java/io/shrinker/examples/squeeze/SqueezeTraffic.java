package io.shrinker.examples.squeeze;

import io.shrinker.api.Group;
import io.shrinker.lru.ShrinkableCache;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;

/** Asks for skewed keys of skewed tenants as fast as it is served, until its JVM ends. */
final class SqueezeTraffic implements Runnable {
  /** A miss costs 20 microseconds of CPU for 4 KiB, so any size of value fills in like time. */
  private static final double MISS_NANOS_PER_BYTE = 20_000.0 / 4096;

  /** In a heap larger than this a miss is cheaper in proportion, for the same reason. */
  private static final double USUAL_HEAP = 512 << 20;

  /** The tenants' values would fill this many heaps, so the cache always wants more. */
  private static final int KEY_SPACE_HEAPS = 8;

  private final ShrinkableCache<Long, byte[]> cache;
  private final List<Group> tenants;
  private final int valueBytes;
  private final long keys;
  private final long missNanos;
  private final SplittableRandom random = new SplittableRandom(1);
  private final AtomicLong requests = new AtomicLong();
  private final AtomicLong misses = new AtomicLong();

  SqueezeTraffic(Plan plan, ShrinkableCache<Long, byte[]> cache, List<Group> tenants) {
    this.cache = cache;
    this.tenants = tenants;
    valueBytes = plan.valueBytes();
    keys = Math.max(2, KEY_SPACE_HEAPS * plan.heapBytes() / valueBytes / tenants.size());
    missNanos =
        (long) (valueBytes * MISS_NANOS_PER_BYTE * Math.min(1, USUAL_HEAP / plan.heapBytes()));
  }

  long requests() {
    return requests.get();
  }

  long misses() {
    return misses.get();
  }

  @Override
  public void run() {
    while (true) {
      requests.incrementAndGet();
      cache.in(tenants.get((int) rank(tenants.size()))).get(rank(keys), key -> load());
    }
  }

  /** Draws from 0 to just below the bound, k about in proportion to 1 / (k + 1). */
  private long rank(long bound) {
    return Math.min(bound, (long) Math.pow(bound + 1.0, random.nextDouble())) - 1;
  }

  private byte[] load() {
    misses.incrementAndGet();
    long done = System.nanoTime() + missNanos;
    while (System.nanoTime() - done < 0) {
      Thread.onSpinWait();
    }
    return new byte[valueBytes];
  }
}
