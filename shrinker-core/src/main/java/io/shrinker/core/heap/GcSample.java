package io.shrinker.core.heap;

/**
 * The heap and the charges just after a collection.
 *
 * @param nanos when, from any origin
 * @param used the heap in use, without the soft reserve
 * @param usable the most that can be live, as the spaces are sized now
 * @param floating a bound on what was allocated while the collection ran, which it could not judge
 * @param pauseNanos how long a full collection stopped the application
 * @param charged the heap bytes charged now
 * @param chargedBefore the most that were charged since just before the collection began
 * @param everCharged the heap bytes ever charged; it may wrap
 */
record GcSample(
    long nanos,
    GcType type,
    long used,
    long usable,
    long floating,
    long pauseNanos,
    long charged,
    long chargedBefore,
    long everCharged) {
  /** On JDK 17 the generated one leaves {@link GcType} in a static cache, with our class loader. */
  @Override
  public String toString() {
    return ("Reading[nanos=%s, scope=%s, used=%s, usable=%s, floating=%s, pauseNanos=%s,"
            + " charged=%s, chargedBefore=%s, everCharged=%s]")
        .formatted(
            nanos, type, used, usable, floating, pauseNanos, charged, chargedBefore, everCharged);
  }
}
