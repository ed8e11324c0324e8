package io.shrinker.lru.front;

import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Counts invalidations by stripe of keys. Thread-safe.
 *
 * <p>A reader takes the version before its lookup, and a writer advances it after its change. So an
 * entry that missed the change carries a version that the writer has left behind.
 */
final class InvalidationStamps {
  /** 256 stripes take 2 KiB, and an invalidation costs one unrelated entry in 256 a lookup. */
  private static final int STRIPE_BITS = 8;

  /** 2^32 over the golden ratio, which moves every bit of a hash into the top ones. */
  private static final int SPREAD = 0x9E3779B9;

  private final AtomicLongArray counts = new AtomicLongArray(1 << STRIPE_BITS);

  static int stripeOf(int hash) {
    return (hash * SPREAD) >>> (Integer.SIZE - STRIPE_BITS);
  }

  /** A volatile read, which pairs with {@link #advance}. */
  long of(int stripe) {
    return counts.get(stripe);
  }

  void advance(int stripe) {
    counts.incrementAndGet(stripe);
  }

  void advanceAll() {
    for (int stripe = 0; stripe < counts.length(); stripe++) {
      advance(stripe);
    }
  }
}
