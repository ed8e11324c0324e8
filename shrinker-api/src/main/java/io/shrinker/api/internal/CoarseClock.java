package io.shrinker.api.internal;

import java.util.concurrent.TimeUnit;

/**
 * An upper bound on the present time. Reading the clock costs more than the rest of a cache hit, so
 * a reader compares a far deadline with this bound instead.
 *
 * <p>The manager's timer advances the bound at each tick, and withdraws it before any work that may
 * block. So the bound fails only if the JVM does not run the timer for longer than the margin. With
 * an injected clock there is never a bound. Thread-safe.
 */
public final class CoarseClock {
  /** Hundreds of the timer's periods, and longer than the pauses that a service survives. */
  private static final long MARGIN_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** More than two of the timer's periods. */
  private static final long USUAL_MARGIN_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  private static final long UNKNOWN = Long.MIN_VALUE;

  private volatile long bound = UNKNOWN;

  /** A registration whose manager keeps a coarse clock. */
  public interface ClockOwner {
    /** Returns that clock. */
    CoarseClock coarseClock();
  }

  /** Returns the most time that can have passed since a reading of {@link System#nanoTime}. */
  public long atMostSince(long origin) {
    long present = bound;
    return present == UNKNOWN ? Long.MAX_VALUE : present - origin;
  }

  /** A tighter bound, which fails while the timer is late. For work that may be late too. */
  public long usuallyAtMostSince(long origin) {
    long present = bound;
    return present == UNKNOWN
        ? Long.MAX_VALUE
        : present - MARGIN_NANOS + USUAL_MARGIN_NANOS - origin;
  }

  /** Sets the bound from the present time. */
  public void advance() {
    bound = System.nanoTime() + MARGIN_NANOS;
  }

  /** Has readers use the exact clock until the next {@link #advance}. */
  public void withdraw() {
    bound = UNKNOWN;
  }
}
