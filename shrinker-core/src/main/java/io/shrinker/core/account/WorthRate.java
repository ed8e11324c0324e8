package io.shrinker.core.account;

import com.google.errorprone.annotations.concurrent.GuardedBy;

/**
 * An account's worth as operators see it: a moving average by the clock, from totals that come at
 * any intervals. Reclaim does not use it. Thread-safe; no lock is taken under the monitor.
 */
final class WorthRate {
  private static final double WINDOW_NANOS = 60e9;
  private static final double NANOS_PER_SECOND = 1e9;
  private static final double MIB = 1 << 20;

  @GuardedBy("this")
  private long lastTotal;

  @GuardedBy("this")
  private long lastNanos;

  @GuardedBy("this")
  private float mean;

  /** The part of the window that has samples, so that a young average is not too low. */
  @GuardedBy("this")
  private float filled;

  WorthRate(long extraHits, long now) {
    lastTotal = extraHits;
    lastNanos = now;
  }

  synchronized void add(long extraHits, long bytes, long now) {
    double elapsed = (double) (now - lastNanos);
    if (elapsed > 0) {
      double perSecond = (double) Math.max(0, extraHits - lastTotal) / elapsed * NANOS_PER_SECOND;
      double weight = -Math.expm1(-elapsed / WINDOW_NANOS);
      mean += (float) (weight * (perSecond * MIB / (double) Math.max(1, bytes) - mean));
      filled += (float) (weight * (1 - filled));
      lastTotal = extraHits;
      lastNanos = now;
    }
  }

  /** Returns the extra hits a second for one more MiB. The time since the last total adds none. */
  synchronized double get(long now) {
    double kept = Math.exp((double) -Math.max(0, now - lastNanos) / WINDOW_NANOS);
    return mean == 0 ? 0 : mean * kept / (1 - (1 - (double) filled) * kept);
  }
}
