package io.shrinker.benchmarks.heap;

import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;

/** Threads that ask for Zipf keys as fast as they are served, and pay for each miss in CPU. */
final class Traffic {
  /** The skew that YCSB made customary. */
  private static final double EXPONENT = 0.99;

  /** 20 microseconds for 4 KiB, so that values of any size fill a heap in like time. */
  private static final double MISS_NANOS_PER_BYTE = 20_000.0 / 4096;

  /** In a heap larger than this a miss is cheaper in proportion, for the same reason. */
  private static final double USUAL_HEAP = 512 << 20;

  private final HeapContender cache;
  private final int valueBytes;
  private final int threads;
  private final long missNanos;
  private final Function<Integer, byte[]> loader = this::load;
  private final AtomicLong served = new AtomicLong();
  private final AtomicLong misses = new AtomicLong();
  private volatile long countUntil = System.nanoTime();
  private volatile boolean stopped;

  Traffic(HeapContender cache, int valueBytes, int threads) {
    this.threads = threads;
    this.cache = cache;
    this.valueBytes = valueBytes;
    missNanos = (long) (valueBytes * MISS_NANOS_PER_BYTE * Math.min(1, USUAL_HEAP / Jvm.HEAP));
  }

  /** Starts asking for keys from 0 to just below that number. */
  void start(int keys) {
    for (int i = 1; i <= threads; i++) {
      int seed = i;
      Thread thread = new Thread(() -> serve(keys, seed), "traffic");
      thread.setDaemon(true);
      thread.start();
    }
  }

  void stop() {
    stopped = true;
  }

  /** Counts the requests that end before that reading of {@code System.nanoTime}. */
  void countUntil(long nanos) {
    countUntil = nanos;
  }

  long served() {
    return served.get();
  }

  long misses() {
    return misses.get();
  }

  /** Inverts the continuous form of the distribution, as a table would take much of the heap. */
  private void serve(int keys, int seed) {
    SplittableRandom random = new SplittableRandom(seed);
    double span = Math.pow(keys + 1.0, 1 - EXPONENT) - 1;
    while (!stopped) {
      int rank = (int) Math.pow(1 + span * random.nextDouble(), 1 / (1 - EXPONENT));
      if (cache.get(Math.min(rank, keys) - 1, loader).length != valueBytes) {
        throw new IllegalStateException("the cache returned another value");
      }
      if (System.nanoTime() - countUntil < 0) {
        served.incrementAndGet();
      }
    }
  }

  private byte[] load(Integer unused) {
    long done = System.nanoTime() + missNanos;
    while (System.nanoTime() - done < 0) {
      Thread.onSpinWait();
    }
    misses.incrementAndGet();
    return new byte[valueBytes];
  }
}
