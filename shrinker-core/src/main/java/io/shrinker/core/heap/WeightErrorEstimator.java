package io.shrinker.core.heap;

/**
 * Estimates the heap bytes that each charged byte really takes.
 *
 * <p>The heap rising with the caches proves nothing, as the application may be growing too. So the
 * estimate waits until the heap has risen as the caches doubled <em>and</em> fallen as they halved,
 * and takes the lesser ratio. It never explains more than the heap holds, which undoes a wrong
 * guess.
 */
final class WeightErrorEstimator {
  /** A move of the heap or the caches counts from this share. Less is garbage coming and going. */
  private static final double SIGNIFICANT_MOVE = 0.05;

  /** A fall counts if it passes the caches' by this share. Beside a leak, garbage makes less. */
  private static final double SIGNIFICANT_EXCESS = 0.10;

  /** Below this, the ratio is within what collectors waste and leave lying. */
  private static final double MIN_FACTOR = 1.5;

  /** These whole collections free all that was evicted, so a later fall is the application's. */
  private static final int COLLECTIONS_TO_FREE = 2;

  private final double significantMove;
  private final double significantExcess;
  private volatile double factor = 1;

  // Where the present rise began, and the ratio of the last one.
  private long footUsed;
  private long footCharged;
  private double riseRatio = 1;

  // The top of the last rise, until its fall has been measured.
  private long topUsed;
  private long topCharged;
  private double ratioToTop = 1;
  private int wholeCollectionsSinceFall;

  WeightErrorEstimator(HeapLayout layout, long used) {
    this.significantMove = layout.share(SIGNIFICANT_MOVE);
    this.significantExcess = layout.share(SIGNIFICANT_EXCESS);
    this.footUsed = used;
  }

  /** Returns the estimate: 1, or more if the weighers are too low. Thread-safe. */
  double factor() {
    return factor;
  }

  void observe(GcSample now) {
    followRise(now.used(), now.chargedBefore());
    if (now.chargedBefore() > topCharged) {
      topUsed = now.used();
      topCharged = now.chargedBefore();
      ratioToTop = riseRatio;
      wholeCollectionsSinceFall = 0;
    } else if (now.charged() <= topCharged / 2 && topCharged > 0) {
      followFall(now);
    }
    capBy(now.used(), now.charged());
  }

  private void followFall(GcSample now) {
    long heapFall = topUsed - now.used();
    long chargedFall = topCharged - now.charged();
    double fallRatio =
        heapFall - chargedFall > significantExcess ? (double) heapFall / chargedFall : 1;
    factor = Math.max(factor, Math.min(ratioToTop, fallRatio));
    if (now.type().isWhole() && now.chargedBefore() <= topCharged / 2) {
      wholeCollectionsSinceFall++;
    }
    if (wholeCollectionsSinceFall >= COLLECTIONS_TO_FREE || fallRatio >= ratioToTop) {
      topCharged = 0;
    }
  }

  private void followRise(long used, long charged) {
    boolean doubled =
        charged > 2 * footCharged
            && Math.max(used - footUsed, charged - footCharged) > significantMove;
    if (doubled) {
      riseRatio = (double) (used - footUsed) / (charged - footCharged);
    }
    if (doubled || charged <= footCharged || used < footUsed) {
      footUsed = used;
      footCharged = charged;
    }
  }

  /** Applies what the heap holds at any moment, garbage included. */
  void capBy(long used, long charged) {
    double capped = charged > 0 ? Math.min(factor, (double) used / charged) : factor;
    factor = capped < MIN_FACTOR ? 1 : capped;
  }
}
