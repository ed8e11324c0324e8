package io.shrinker.lru.expiry;

import static java.util.Objects.requireNonNull;

import com.google.common.math.LongMath;
import io.shrinker.api.Registration;
import io.shrinker.api.internal.CoarseClock;
import io.shrinker.lru.expiry.ExpiringNode.BoundedNode;
import io.shrinker.lru.expiry.ExpiringNode.RefreshingNode;
import io.shrinker.lru.table.Node;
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

  /** The lifetime of a write that has none of its own, and so follows the cache's settings. */
  public static final long DEFAULT_LIFETIME = -1;

  /** Half a tick of the manager's timer thread: expiry may be this late without harm. */
  private static final long TOLERANCE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final Registration registration;
  private final LongSupplier clock;
  private final CoarseClock coarseClock;
  private final long origin;
  private final long afterWrite;
  private final long afterAccess;
  private final long refreshAfter;
  private final Class<?> defaultNode;
  private final Class<?> nodeWithLifetime;

  public ExpiryScheduler(Registration registration, ExpirySettings settings) {
    this.registration = registration;
    this.clock = registration.clock();
    this.coarseClock =
        registration instanceof CoarseClock.ClockOwner owner
            ? owner.coarseClock()
            : new CoarseClock();
    this.origin = clock.getAsLong();
    this.afterWrite = settings.afterWrite();
    this.afterAccess = settings.afterAccess();
    this.refreshAfter = settings.refreshAfter();
    this.defaultNode = settings.nodeClass(false);
    this.nodeWithLifetime = settings.nodeClass(true);
  }

  /** Returns the nanoseconds since this object was made, which do not wrap as the clock may. */
  public long now() {
    return at(clock.getAsLong());
  }

  /** Converts a reading of the clock to the scale of {@link #now}. */
  public long at(long reading) {
    return reading - origin;
  }

  public <K, V> Node<K, V> newNode(int hash, K key, V value, long lifetime) {
    Class<?> type = lifetime == DEFAULT_LIFETIME ? defaultNode : nodeWithLifetime;
    if (type == ExpiringNode.class) {
      return new ExpiringNode<>(hash, key, value);
    }
    if (type == BoundedNode.class) {
      return new BoundedNode<>(hash, key, value);
    }
    return type == Node.class
        ? new Node<>(hash, key, value)
        : new RefreshingNode<>(hash, key, value);
  }

  public boolean hasRoomForLifetime(Node<?, ?> node) {
    return node.getClass() == nodeWithLifetime;
  }

  /** Returns a new node with the key, the value and the deadline of one that lacks that room. */
  public <K, V> ExpiringNode<K, V> copyWithRoomForLifetime(Node<K, V> node) {
    ExpiringNode<K, V> copy =
        (ExpiringNode<K, V>)
            newNode(node.hash, requireNonNull(node.key), requireNonNull(node.value), NEVER);
    copy.expires = ExpiringNode.expiryOf(node);
    if (copy instanceof BoundedNode<K, V> bounded) {
      bounded.expiresAtLatest = NEVER;
    }
    return copy;
  }

  /** Restarts a node's times after a write. A lifetime takes the place of expireAfterWrite. */
  public void written(ExpiringNode<?, ?> node, long now, long lifetime) {
    long latest = after(now, lifetime == DEFAULT_LIFETIME ? afterWrite : lifetime);
    if (afterAccess == NEVER) {
      node.expireAt(latest);
    } else if (node instanceof BoundedNode<?, ?> bounded) {
      bounded.expiresAtLatest = latest;
      bounded.extendTo(Math.min(latest, after(now, afterAccess)));
      bounded.keepBound();
    } else {
      node.extendTo(after(now, afterAccess));
    }
    if (refreshAfter != NEVER) {
      ((RefreshingNode<?, ?>) node).refreshAt = after(now, refreshAfter);
    }
  }

  private static long after(long now, long nanos) {
    return nanos == NEVER ? NEVER : LongMath.saturatedAdd(now, nanos);
  }

  /** Returns whether a refresh is due. Reads no clock until that is near, so may say so late. */
  public boolean hasPassed(long time) {
    return time < coarseClock.usuallyAtMostSince(origin) && time < now();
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
    if (extend && node instanceof BoundedNode<?, ?> bounded) {
      bounded.extendTo(Math.min(bounded.expiresAtLatest, after(now, afterAccess)));
      bounded.keepBound();
    } else if (extend) {
      node.extendTo(after(now, afterAccess));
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
