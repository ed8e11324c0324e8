package io.shrinker.lru.expiry;

import com.google.common.math.LongMath;
import io.shrinker.api.Registration;
import io.shrinker.api.internal.CoarseClock;
import io.shrinker.lru.expiry.ExpiringNode.BoundedNode;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * A cache's expiry settings, and its segments' timers. A segment sets a timer for its next node to
 * expire, so a cache with nothing due runs no task. Thread-safe, and takes no lock.
 */
public final class ExpiryScheduler {
  public static final long NEVER = Long.MAX_VALUE;

  /** Half a tick of the manager's timer thread: expiry may be this late without harm. */
  private static final long TOLERANCE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final Registration registration;
  private final LongSupplier clock;
  private final CoarseClock coarseClock;
  private final long origin;
  private final long afterWrite;
  private final long afterAccess;

  public ExpiryScheduler(Registration registration, long afterWrite, long afterAccess) {
    this.registration = registration;
    this.clock = registration.clock();
    this.coarseClock =
        registration instanceof CoarseClock.ClockOwner owner
            ? owner.coarseClock()
            : new CoarseClock();
    this.origin = clock.getAsLong();
    this.afterWrite = afterWrite;
    this.afterAccess = afterAccess;
  }

  /** Returns the nanoseconds since the cache was made, which do not wrap as the clock may. */
  public long now() {
    return at(clock.getAsLong());
  }

  /** Converts a reading of the clock to the scale of {@link #now}. */
  public long at(long reading) {
    return reading - origin;
  }

  /** Returns the class of a cache's nodes, given its settings. */
  public static Class<?> nodeClass(long afterWrite, long afterAccess) {
    return afterWrite == NEVER || afterAccess == NEVER ? ExpiringNode.class : BoundedNode.class;
  }

  public <K, V> ExpiringNode<K, V> newNode(int hash, K key, V value) {
    return afterWrite == NEVER || afterAccess == NEVER
        ? new ExpiringNode<>(hash, key, value)
        : new BoundedNode<>(hash, key, value);
  }

  /** Restarts a node's lifetime after a write. */
  public void written(ExpiringNode<?, ?> node, long now) {
    if (afterAccess == NEVER) {
      node.expireAt(LongMath.saturatedAdd(now, afterWrite));
      return;
    }
    if (node instanceof BoundedNode<?, ?> bounded) {
      bounded.expiresAtLatest = LongMath.saturatedAdd(now, afterWrite);
    }
    node.extendTo(LongMath.saturatedAdd(now, Math.min(afterWrite, afterAccess)));
  }

  /** Returns whether the node has not expired. A use extends the node's life. */
  public boolean isFresh(ExpiringNode<?, ?> node, boolean use) {
    boolean extend = use && afterAccess != NEVER;
    if (!extend && node.expires > coarseClock.atMostSince(origin)) {
      return true;
    }
    long now = now();
    if (now >= node.expires) {
      return false;
    }
    if (extend) {
      long latest = node instanceof BoundedNode<?, ?> bounded ? bounded.expiresAtLatest : NEVER;
      node.extendTo(Math.min(latest, LongMath.saturatedAdd(now, afterAccess)));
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
