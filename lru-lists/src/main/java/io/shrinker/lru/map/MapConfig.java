package io.shrinker.lru.map;

import static com.google.common.base.Preconditions.checkArgument;

/**
 * A map's fixed settings.
 *
 * @param batch the refill target and the scan limit
 */
public record MapConfig(boolean isolated, int capacity, int stripes, int batch) {
  /** Three links for each slot must fit one array. */
  private static final int MAX_ENTRIES = 1 << 29;

  /** Far more than any machine has processors. */
  private static final int MAX_STRIPES = 1 << 16;

  /** Amortises the cost of the global lock. */
  private static final int SHARED_BATCH = 128;

  /** Every insert scans this many entries, so it is small. */
  private static final int ISOLATED_BATCH = 4;

  public MapConfig {
    checkArgument(capacity >= 1, "capacity must be at least 1, but is %s", capacity);
    checkArgument(
        capacity <= MAX_ENTRIES, "capacity must be at most %s, but is %s", MAX_ENTRIES, capacity);
    checkArgument(stripes >= 1, "stripes must be at least 1, but is %s", stripes);
    checkArgument(
        stripes <= capacity,
        "stripes must be at most the capacity of %s, but is %s",
        capacity,
        stripes);
    checkArgument(
        stripes <= MAX_STRIPES, "stripes must be at most %s, but is %s", MAX_STRIPES, stripes);
  }

  /** Returns shared mode, with a stripe for each processor. */
  public static MapConfig ofShared(int capacity) {
    int stripes = Math.min(capacity, Runtime.getRuntime().availableProcessors());
    return new MapConfig(false, capacity, stripes, SHARED_BATCH);
  }

  public static MapConfig ofIsolated(int capacity, int stripes) {
    return new MapConfig(true, capacity, stripes, ISOLATED_BATCH);
  }

  int lrus() {
    return isolated ? stripes : 1;
  }

  /** Returns the most slots that an LRU may have. The shares add up to the capacity. */
  int share(int lru) {
    return capacity / lrus() + (lru < capacity % lrus() ? 1 : 0);
  }

  /** Returns the refill target, cut so that stripes never hoard over half of the slots. */
  int refill(int slots) {
    return Math.max(1, Math.min(batch, slots / stripes / 2));
  }
}
