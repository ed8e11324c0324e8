package io.shrinker.lru.expiry;

import com.google.common.math.LongMath;
import io.shrinker.api.Registration;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * A cache's expiry settings, and its tenants' timers. A tenant sets a timer for its next node to
 * expire, so a cache with nothing due runs no task. Thread-safe, and takes no lock.
 */
public final class ExpiryScheduler {
  public static final long NEVER = Long.MAX_VALUE;

  /** Half a tick of the manager's timer thread: expiry may be this late without harm. */
  private static final long TOLERANCE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final Registration registration;
  private final LongSupplier clock;
  private final long origin;
  private final long afterWrite;
  private final long afterAccess;

  public ExpiryScheduler(Registration registration, long afterWrite, long afterAccess) {
    this.registration = registration;
    this.clock = registration.clock();
    this.origin = clock.getAsLong();
    this.afterWrite = afterWrite;
    this.afterAccess = afterAccess;
  }

  /** Returns the nanoseconds since the cache was made, which do not wrap as the clock may. */
  public long now() {
    return clock.getAsLong() - origin;
  }

  /** Restarts a node's lifetime after a write. */
  public void written(ExpiringNode<?, ?> node, long now) {
    node.expiresAtLatest = LongMath.saturatedAdd(now, afterWrite);
    node.extendTo(LongMath.saturatedAdd(now, Math.min(afterWrite, afterAccess)));
  }

  /** Returns whether the node has not expired. A use extends the node's life. */
  public boolean isFresh(ExpiringNode<?, ?> node, boolean use) {
    long now = now();
    if (now >= node.expires) {
      return false;
    }
    if (use && afterAccess != NEVER) {
      node.extendTo(Math.min(node.expiresAtLatest, LongMath.saturatedAdd(now, afterAccess)));
    }
    return true;
  }

  /** Runs a task once that time has come, and again at the next tick if the task throws. */
  Future<?> startTimer(long time, Runnable task) {
    Runnable retrying =
        new Runnable() {
          @Override
          public void run() {
            try {
              task.run();
            } catch (Throwable failure) {
              var unused = registration.schedule(Duration.ZERO, this);
              throw failure;
            }
          }
        };
    long now = now();
    Future<?> timer = registration.schedule(Duration.ofNanos(time - now), retrying);
    // The timer adds the delay to its own reading of the clock, which a test may just have moved.
    if (now() - now > TOLERANCE_NANOS) {
      timer.cancel(false);
      return registration.schedule(Duration.ofNanos(time - now()), retrying);
    }
    return timer;
  }
}
