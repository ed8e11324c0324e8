package io.shrinker.core.reclaim;

import io.shrinker.core.account.ScanState;
import io.shrinker.core.callback.CallbackContext;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupEvent;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.ReclaimCause;
import io.shrinker.core.group.ReclaimListener;
import io.shrinker.core.group.ReclaimListener.Completion;
import org.jspecify.annotations.Nullable;

/**
 * One thread's state during a pass, as Linux's {@code scan_control}. The walk adds to each group's
 * counters what was done below that group; the end of the pass adds the totals to the top's
 * ancestors.
 */
final class ReclaimContext {
  final CallbackContext callbackContext;
  final long deadlineNanos;

  final ShrinkerInvoker invoker = new ShrinkerInvoker(this);

  long objectsScanned;
  long objectsFreed;
  long bytesFreed;

  /** The bytes that shrinkers have promised to uncharge later. */
  long bytesPending;

  long groupsVisited;
  long startNanos;

  ReclaimContext(CallbackWatchdog watchdog) {
    this(watchdog.newContext(), watchdog.deadlineNanos());
  }

  ReclaimContext(CallbackContext context, long deadlineNanos) {
    this.callbackContext = context;
    this.deadlineNanos = deadlineNanos;
  }

  /** Runs a walk, and leaves nothing locked however that ends. */
  void run(SubtreeWalk walk, GroupNode top, ReclaimCause cause) {
    long threadId = 0;
    try {
      threadId = Thread.currentThread().getId();
      objectsScanned = 0;
      objectsFreed = 0;
      bytesFreed = 0;
      bytesPending = 0;
      groupsVisited = 0;
      startNanos = System.nanoTime();
      ReclaimListener listener = top.tree().reclaimListener();
      Completion completion = listener == null ? null : listener.begin(top, cause);
      callbackContext.open();
      walk.run(top);
      finish(top, completion);
      callbackContext.close();
    } catch (Throwable failure) {
      // After a stack overflow any call may overflow again, so only fields are written here.
      ScanState held = invoker.locked;
      if (held != null && (held.owner == threadId || held.owner == -threadId)) {
        held.owner = 0;
      }
      invoker.locked = null;
      callbackContext.thread = null;
      throw failure;
    }
  }

  /** Adds to a group's counters the growth of the totals since they had those values. */
  void recordProgress(GroupNode group, long scannedBefore, long objectsBefore, long bytesBefore) {
    group.count(GroupEvent.OBJECTS_SCANNED, objectsScanned - scannedBefore);
    group.count(GroupEvent.OBJECTS_FREED, objectsFreed - objectsBefore);
    group.count(GroupEvent.BYTES_FREED, bytesFreed - bytesBefore);
  }

  private void finish(GroupNode top, @Nullable Completion completion) {
    long nanos = System.nanoTime() - startNanos;
    for (GroupNode group = top; group != null; group = group.parentNode()) {
      if (!group.equals(top)) {
        recordProgress(group, 0, 0, 0);
      }
      group.count(GroupEvent.GROUPS_VISITED, groupsVisited);
      group.count(GroupEvent.RECLAIM_NANOS, nanos);
    }
    if (completion != null) {
      completion.end(nanos, objectsScanned, objectsFreed, bytesFreed);
    }
  }
}
