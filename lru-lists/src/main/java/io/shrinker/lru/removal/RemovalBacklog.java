package io.shrinker.lru.removal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Group;
import io.shrinker.lru.concurrent.PollBackoff;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Counts the removals that wait for a listener, at one of three levels: a tenant, its cache, or its
 * manager. Waiting values are charged to no group, so writers are held back to bound them.
 *
 * <p>A tenant's backlog may be as large as the unused part of the manager's limit (Choudhury and
 * Hahne's dynamic threshold), so a blocked tenant leaves room for the others. Over that threshold a
 * writer waits for the backlog to shrink, and is refused only if the listener has stalled.
 *
 * <p>The monitor of the manager's level is the <em>removal lock</em>, for all levels and their
 * queues. That lock comes after a tenant's lock, and is never held over user code. {@link #change}
 * calls no method, so a {@code StackOverflowError} cannot leave the levels in disagreement.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // Written under the lock, and read without it.
final class RemovalBacklog {
  /** The most bytes that wait in one manager. */
  static final long LIMIT = Runtime.getRuntime().maxMemory() / 16;

  /** The most removals that wait in one manager, for weights that say little about the heap. */
  static final int MAX_REMOVALS = 32_768;

  /** What a tenant or cache may queue beside a blocked one, so that its puts keep their speed. */
  private static final long RESERVE = LIMIT / 16;

  /** A pending removal, and the headers of a key and a value. */
  private static final int REMOVAL_BYTES = 80;

  /** With this many tenants or caches behind at once, the fault is probably common to all. */
  private static final int WIDESPREAD = 3;

  /** A backlog that empties within this time shows a healthy listener. */
  private static final long PROMPT_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** After a long GC pause every listener looks stalled, so a waiter first polls this often. */
  private static final int POLLS_BEFORE_STALL = 64;

  static final PollBackoff BACKOFF = new PollBackoff(0, 0, 10_000, 2_000_000);

  /** By root group. No value refers to its key, so a manager that is gone leaves nothing. */
  private static final Map<Group, RemovalBacklog> MANAGERS = new WeakHashMap<>();

  final RemovalBacklog manager;
  private final @Nullable RemovalBacklog parent;

  /**
   * How long no call may return before the listener counts as stalled: longer than the default
   * executor takes to add threads. Only the manager's is read, and only tests change it.
   */
  volatile long stallNanos = TimeUnit.SECONDS.toNanos(2);

  volatile long removals;
  volatile long bytes;

  /** When a call last began or returned, or the backlog began. */
  private volatile long progressNanos;

  /** Whether a waiter has found the listener stalled, and no call has returned since. */
  volatile boolean stalled;

  private volatile int childrenBehind;
  private volatile long widespreadSince;

  @GuardedBy("manager")
  private long beganNanos;

  /** Whether the last backlog was gone within {@link #PROMPT_NANOS}. */
  private volatile boolean prompt;

  /** The bytes when a writer last passed while over the threshold. */
  @GuardedBy("manager")
  private long watermark = Long.MAX_VALUE;

  RemovalBacklog(@Nullable RemovalBacklog parent) {
    this.parent = parent;
    this.manager = parent == null ? this : parent.manager;
  }

  /** Returns the top level, which all the caches of a manager share. */
  static RemovalBacklog ofManager(Group root) {
    synchronized (MANAGERS) {
      return MANAGERS.computeIfAbsent(root, unused -> new RemovalBacklog(null));
    }
  }

  /** Returns the bytes to count for a removal of that weight. */
  static long cost(long weight) {
    return Math.max(LIMIT / MAX_REMOVALS, Math.min(weight, LIMIT) + REMOVAL_BYTES);
  }

  /** Counts a removal in, or out if the cost is negative, at each level. Call under the lock. */
  @SuppressWarnings("GuardedBy") // The checker cannot tell that all levels have one manager.
  void change(long cost, long now) {
    for (RemovalBacklog level = this; level != null; level = level.parent) {
      RemovalBacklog above = level.parent;
      if (level.removals == 0) {
        level.beganNanos = now;
        level.progressNanos = now;
        if (above != null && ++above.childrenBehind == WIDESPREAD) {
          above.widespreadSince = now;
        }
      } else if (cost < 0) {
        level.progressNanos = now;
        level.stalled = false;
      }
      level.bytes += cost;
      level.removals += cost < 0 ? -1 : 1;
      if (level.removals == 0) {
        level.prompt = now - level.beganNanos < PROMPT_NANOS;
        level.watermark = Long.MAX_VALUE;
        if (above != null) {
          above.childrenBehind--;
        }
      }
    }
  }

  /** Returns the level that this tenant's writers must wait for, or null if they need not wait. */
  @Nullable RemovalBacklog bottleneck() {
    long own = bytes;
    if (own < LIMIT - manager.bytes || isWithinReserve()) {
      return null;
    }
    if (own > 0) {
      return this;
    }
    // The manager is at its limit, but none of the backlog is this tenant's. Behind a listener that
    // is blocked for everyone, each new tenant could otherwise add a full cache of values.
    for (RemovalBacklog level = parent; level != null; level = level.parent) {
      if (level.isWidespread() && !(prompt && progressNanos - level.widespreadSince > 0)) {
        return level;
      }
    }
    return null;
  }

  private boolean isWithinReserve() {
    return parent != null
        && !manager.isWidespread()
        && (parent.isWidespread() ? parent.bytes : bytes) < RESERVE;
  }

  boolean isWidespread() {
    return childrenBehind >= WIDESPREAD;
  }

  /**
   * Returns whether the backlog is smaller than when a writer last passed. Writers then go on at
   * the listener's pace, and no single put waits for all of a large backlog.
   */
  boolean tryPass() {
    synchronized (manager) {
      boolean shrank = bytes < watermark && watermark != Long.MAX_VALUE;
      watermark = Math.min(watermark, bytes == 0 ? Long.MAX_VALUE : bytes);
      return shrank;
    }
  }

  /** Restarts the stall timeout, because the wait for a thread was not the listener's fault. */
  void callBegins(long now) {
    progressNanos = now;
    if (parent != null) {
      parent.progressNanos = now;
    }
  }

  boolean isOverdue() {
    return nanosWithoutProgress() > manager.stallNanos;
  }

  long nanosWithoutProgress() {
    return System.nanoTime() - progressNanos;
  }

  /** Returns whether the listener has stalled, as seen by a waiter that has polled so often. */
  boolean detectStall(int polls) {
    if (polls < POLLS_BEFORE_STALL) {
      return false;
    }
    synchronized (manager) {
      stalled = removals > 0 && isOverdue();
      return stalled;
    }
  }
}
