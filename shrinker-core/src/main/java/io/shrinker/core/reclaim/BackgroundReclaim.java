package io.shrinker.core.reclaim;

import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.callback.SupervisedWorker;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.ReclaimState;
import io.shrinker.core.reclaim.LimitEnforcer.EnforcementResult;
import io.shrinker.core.reclaim.ReclaimTarget.Mode;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The queue of groups that are over a limit, and the one worker that brings them back under it, as
 * Linux's kswapd does. Each group gets a time slice, round robin.
 *
 * <p>A group's flag stays set from when it is queued until it is found within its limits, so
 * charges to a group that cannot be helped cost one read. Such a group is tried again each second.
 * Every flagged group is in one of the three queues, or is the {@link #current} one. The monitor
 * only serializes moves between queues, and no lock is taken under it.
 */
final class BackgroundReclaim {
  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final LimitEnforcer enforcer;
  private final SupervisedWorker worker;
  private final Queue<GroupNode> due = new ConcurrentLinkedQueue<>();
  private final Queue<GroupNode> pending = new ConcurrentLinkedQueue<>();
  private final Queue<GroupNode> failed = new ConcurrentLinkedQueue<>();

  /** The worker's group. If the worker gets stuck, its successor finds the group here. */
  private final AtomicReference<@Nullable GroupNode> current = new AtomicReference<>();

  /** Only the timer uses it. */
  private long retriedNanos = System.nanoTime();

  BackgroundReclaim(Executor executor, CallbackWatchdog watchdog, LimitEnforcer enforcer) {
    this.enforcer = enforcer;
    this.worker =
        new SupervisedWorker(
            executor, watchdog, watchdog.deadlineNanos(), this::hasWork, this::step);
  }

  /** Queues a group, unless it is queued. Reclaims nothing on this thread. */
  void add(GroupNode group) {
    ReclaimState flagged = null;
    try {
      ReclaimState state = group.reclaimState();
      if (!state.markQueued()) {
        return;
      }
      flagged = state;
      due.add(group);
    } catch (OutOfMemoryError | StackOverflowError failure) {
      // The caller is halfway through a charge. The next charge queues the group instead.
      if (flagged != null) {
        flagged.queued = false;
      }
      return;
    }
    worker.start();
  }

  /** Replaces a worker that is stuck or was never run, and retries the groups that are waiting. */
  void tick() {
    worker.abandonIfStuck();
    retry(pending);
    long now = System.nanoTime();
    if (now - retriedNanos >= RETRY_NANOS) {
      retriedNanos = now;
      retry(failed);
    }
    worker.start();
  }

  /** Works off the queue on this thread. */
  void runPending() {
    retry(pending);
    retry(failed);
    for (int left = due.size(); left > 0; left--) {
      GroupNode group = due.poll();
      if (group != null) {
        EnforcementResult result = EnforcementResult.FAILED;
        try {
          result = enforcer.enforce(group, Mode.PLAIN);
        } finally {
          requeue(group, result);
        }
      }
    }
  }

  /** Locked, so that {@link #runPending} cannot miss a group that the timer is moving. */
  private synchronized void retry(Queue<GroupNode> waiting) {
    for (GroupNode group = waiting.poll(); group != null; group = waiting.poll()) {
      due.add(group);
    }
  }

  private boolean hasWork() {
    return !due.isEmpty() || current.get() != null;
  }

  private void step() {
    GroupNode group = due.poll();
    GroupNode abandoned = current.getAndSet(group);
    if (abandoned != null) {
      due.add(abandoned);
    }
    if (group != null) {
      EnforcementResult result = EnforcementResult.FAILED;
      try {
        result = enforcer.enforce(group, Mode.BACKGROUND);
      } finally {
        if (current.compareAndSet(group, null)) {
          requeue(group, result);
        }
      }
    }
  }

  private void requeue(GroupNode group, EnforcementResult result) {
    switch (result) {
      case OUT_OF_TIME -> due.add(group);
      case PENDING -> pending.add(group);
      case FAILED -> failed.add(group);
      case MET -> {
        ReclaimState state = group.reclaimState();
        state.queued = false;
        // A charge that came before the flag was cleared did not queue the group.
        if (enforcer.isOver(group) && state.markQueued()) {
          due.add(group);
        }
      }
    }
  }
}
