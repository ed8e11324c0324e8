package io.shrinker.core.reclaim;

import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.ReclaimState;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The queue of groups that are over a limit, and the one task at a time that works it off.
 *
 * <p>A group's flag stays set from when it is queued until it is found within its limits, so
 * charges to a group that cannot be helped cost one read. Such a group is tried again each second.
 */
final class Background {
  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final Executor executor;
  private final long deadlineNanos;
  private final Enforcement enforcement;
  private final Queue<GroupNode> due = new ConcurrentLinkedQueue<>();
  private final Queue<GroupNode> failed = new ConcurrentLinkedQueue<>();
  private final AtomicReference<@Nullable Worker> worker = new AtomicReference<>();

  /** Only the timer uses it. */
  private long retriedNanos = System.nanoTime();

  Background(Executor executor, long deadlineNanos, Enforcement enforcement) {
    this.executor = executor;
    this.deadlineNanos = deadlineNanos;
    this.enforcement = enforcement;
  }

  /** Queues a group, unless it is queued. Reclaims nothing on this thread, and never throws. */
  void add(GroupNode group) {
    ReclaimState marked = null;
    try {
      ReclaimState state = group.reclaimState();
      if (!state.markQueued()) {
        return;
      }
      marked = state;
      due.add(group);
    } catch (OutOfMemoryError full) {
      // The caller is halfway through a charge. The next one queues the group instead.
      if (marked != null) {
        marked.clearQueued();
      }
      return;
    }
    start();
  }

  /** Replaces a worker that is stuck or was never run, and retries the failed groups. */
  void tick() {
    long now = System.nanoTime();
    Worker present = worker.get();
    if (present != null
        && now - present.sinceNanos > deadlineNanos
        && worker.compareAndSet(present, null)) {
      GroupNode abandoned = present.group.getAndSet(null);
      if (abandoned != null) {
        due.add(abandoned);
      }
    }
    if (now - retriedNanos >= RETRY_NANOS) {
      retriedNanos = now;
      retryFailed();
    }
    start();
  }

  /** Works off the queue on this thread. */
  void runPending() {
    retryFailed();
    for (int left = due.size(); left > 0; left--) {
      GroupNode group = due.poll();
      if (group != null) {
        enforce(group, any -> true);
      }
    }
  }

  /** Locked, so that {@link #runPending} cannot miss a group that the timer is moving. */
  private synchronized void retryFailed() {
    for (GroupNode group = failed.poll(); group != null; group = failed.poll()) {
      due.add(group);
    }
  }

  private void start() {
    if (due.isEmpty() || worker.get() != null) {
      return;
    }
    Worker fresh = null;
    try {
      fresh = new Worker();
      if (worker.compareAndSet(null, fresh)) {
        executor.execute(fresh);
      }
    } catch (Throwable refused) {
      worker.compareAndSet(fresh, null); // The next tick tries again.
    }
  }

  /** Reclaims a group, and then files it, unless the timer has given it to another worker. */
  private void enforce(GroupNode group, Predicate<GroupNode> stillMine) {
    boolean met = false;
    try {
      met = enforcement.enforce(group);
    } finally {
      if (stillMine.test(group)) {
        file(group, met);
      }
    }
  }

  private void file(GroupNode group, boolean met) {
    if (!met) {
      failed.add(group);
      return;
    }
    group.reclaimState().clearQueued();
    // A charge that came before the flag was cleared did not queue the group.
    if (enforcement.isOver(group) && group.reclaimState().markQueued()) {
      due.add(group);
    }
  }

  private final class Worker implements Runnable {
    final AtomicReference<@Nullable GroupNode> group = new AtomicReference<>();
    volatile long sinceNanos = System.nanoTime();

    @Override
    public void run() {
      try {
        while (equals(worker.get())) {
          GroupNode next = due.poll();
          if (next == null) {
            break;
          }
          sinceNanos = System.nanoTime();
          group.set(next);
          enforce(next, mine -> group.compareAndSet(mine, null));
        }
      } finally {
        worker.compareAndSet(this, null);
      }
      start();
    }
  }
}
