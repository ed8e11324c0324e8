package io.shrinker.lru.front;

import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Counts invalidations for each hash bucket. Thread-safe.
 *
 * <p>A reader takes the stamp before its lookup, and a writer advances it after its change. So an
 * entry that missed the change has an old stamp.
 */
public final class InvalidationStamps {
  /** 256 buckets take 2 KiB, and an invalidation costs one unrelated entry in 256 a lookup. */
  private static final int BUCKET_BITS = 8;

  /** 2^32 over the golden ratio, which moves every bit of a hash into the top ones. */
  private static final int SPREAD = 0x9E3779B9;

  private final AtomicLongArray counts = new AtomicLongArray(1 << BUCKET_BITS);

  static int bucketOf(int hash) {
    return (hash * SPREAD) >>> (Integer.SIZE - BUCKET_BITS);
  }

  /** A volatile read, which pairs with {@link #advance}. */
  long of(int bucket) {
    return counts.get(bucket);
  }

  public void advance(int hash) {
    counts.incrementAndGet(bucketOf(hash));
  }

  public void advanceAll() {
    for (int bucket = 0; bucket < counts.length(); bucket++) {
      counts.incrementAndGet(bucket);
    }
  }
}
