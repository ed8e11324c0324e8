package io.shrinker.core.heap;

/**
 * Estimates the heap bytes that each charged byte really takes.
 *
 * <p>The heap rising with the caches proves nothing, as the application may be growing too. So the
 * estimate waits for the heap to have risen with them <em>and</em> fallen with them, and takes the
 * lesser ratio. It never explains more than the heap holds, which undoes a wrong guess.
 */
final class Drift {
  /**
   * A swing of the heap counts from this share of it. Smaller ones are garbage coming and going.
   */
  private static final double SWING = 0.12;

  /** Below this, the ratio is within what collectors waste and leave lying. */
  private static final double LEAST = 1.5;

  private final double swing;
  private volatile double factor = 1;
  private boolean rising = true;

  // Where the present swing began, and the farthest that it has got.
  private long startUsed;
  private long startCharged;
  private long farUsed;
  private long farCharged;
  private double lastRatio = 1;

  Drift(Shape shape, long used) {
    this.swing = shape.share(SWING);
    this.startUsed = used;
    this.farUsed = used;
  }

  /** Returns the estimate: 1, or more if the weighers are too low. */
  double factor() {
    return factor;
  }

  void observe(long used, long charged) {
    long back = rising ? farUsed - used : used - farUsed;
    if (back > swing) {
      lastRatio = ratio();
      rising = !rising;
      startUsed = farUsed;
      startCharged = farCharged;
      farCharged = charged;
    }
    if (back <= 0 || back > swing) {
      farUsed = used;
      // Evicted entries stay in the heap for a while, so a peak goes with the most ever charged.
      farCharged = rising ? Math.max(farCharged, charged) : charged;
    } else if (rising) {
      farCharged = Math.max(farCharged, charged);
    }
    if (!rising) {
      factor = Math.max(factor, Math.min(lastRatio, ratio()));
    }
    if (charged > 0) {
      factor = Math.min(factor, (double) used / charged);
    }
    if (factor < LEAST) {
      factor = 1;
    }
  }

  /** Returns the present swing's ratio, or 1 unless the caches at least doubled or halved in it. */
  private double ratio() {
    long most = rising ? farCharged : startCharged;
    long least = rising ? startCharged : farCharged;
    return most > 0 && least <= most / 2
        ? (double) Math.abs(farUsed - startUsed) / (most - least)
        : 1;
  }
}
