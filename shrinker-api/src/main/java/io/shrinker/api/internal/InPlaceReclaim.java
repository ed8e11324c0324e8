package io.shrinker.api.internal;

/**
 * Lets a put into a full limit evict the holder's own victims, under the lock that it takes anyway,
 * and reuse their charge. That spares it a reclaim pass, and writes no group's counter.
 */
public interface InPlaceReclaim {
  /**
   * Returns whether a new object has no room, and it is this account's turn to make some. Call it
   * under no lock.
   *
   * @param objects about how many objects the whole account holds
   */
  boolean isDue(long bytes, long objects);

  /** Returns whether {@link #record} may be given a stock. */
  boolean mayKeepStock();

  /**
   * Takes the stock: bytes that earlier puts freed beyond their need, and that are still charged.
   */
  long takeStock();

  /**
   * Counts what one put did, after {@link #takeStock}. Calls must not overlap. If this throws, it
   * has not taken the stock.
   */
  void record(int scanned, int freed, long bytes, long stock);

  /** Returns how many times too fast for the collector objects are being replaced, or 0. */
  int excessChurn();
}
