package io.shrinker.lru.reply;

import io.shrinker.api.Registration;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs a cache's trim when a reply is due to go, so that an idle cache runs no task. Thread-safe.
 */
final class TrimTimer {
  /** In place of a delay: there is nothing to wait for. */
  static final long NEVER = Long.MIN_VALUE;

  /** The least time between trims. With the manager's tick, an expired reply goes within 5 s. */
  private static final long MIN_NANOS = TimeUnit.SECONDS.toNanos(4);

  private final Registration registration;
  private final LongSupplier nanosUntilDue;
  private final Runnable trim;
  private volatile @Nullable Future<?> next;

  /** {@code nanosUntilDue} runs under this object's monitor, and must take no lock. */
  TrimTimer(Registration registration, LongSupplier nanosUntilDue, Runnable trim) {
    this.registration = registration;
    this.nanosUntilDue = nanosUntilDue;
    this.trim = trim;
  }

  /** Call after storing a reply, which cannot be due before those that were there. */
  void setIfIdle() {
    if (next == null) {
      reset();
    }
  }

  /** Call after a trim, and when a reply may be due sooner. */
  synchronized void reset() {
    Future<?> earlier = next;
    // Clear next, then read the replies. A writer stores its reply, then reads next, so one of
    // the two threads sets the timer.
    next = null;
    if (earlier != null) {
      earlier.cancel(false);
    }
    long nanos = nanosUntilDue.getAsLong();
    if (nanos != NEVER) {
      next = registration.schedule(Duration.ofNanos(Math.max(MIN_NANOS, nanos)), trim);
    }
  }
}
