package io.shrinker.benchmarks.cache;

/**
 * How every contender of a row is set up.
 *
 * @param tenants how many groups share the capacity, each found with {@code in(group)} on every
 *     call; {@link #HELD_VIEW} for one whose view is kept. A peer always has one cache.
 */
record StoreSpec(int entries, int tenants, Features features) {
  static final int HELD_VIEW = 0;

  enum Features {
    PLAIN,
    /** Entries expire ten minutes after a write, and statistics are on. */
    EXPIRY_AND_STATS,
    /** Values are byte arrays, and the bound is on their weight. */
    WEIGHTED
  }

  StoreSpec withTenants(int count) {
    return new StoreSpec(entries, count, features);
  }

  boolean hasExpiryAndStats() {
    return features == Features.EXPIRY_AND_STATS;
  }

  boolean isWeighted() {
    return features == Features.WEIGHTED;
  }
}
