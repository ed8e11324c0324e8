package io.shrinker.core.reclaim;

import io.shrinker.core.account.ScanState;
import io.shrinker.core.callback.CallbackContext;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupCounter;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.ReclaimCause;
import io.shrinker.core.group.ReclaimListener;
import org.jspecify.annotations.Nullable;

/**
 * One thread's reclaim of one subtree, and its running totals. A walk books to each group what was
 * done below it; the end of the pass books the totals to the top's ancestors.
 */
final class ReclaimContext {
  final CallbackContext caller;
  final long deadlineNanos;

  /** Serves each pair in turn. */
  final ShrinkerInvoker visit = new ShrinkerInvoker(this);

  long examined;
  long objectsFreed;
  long bytesFreed;

  /** The bytes that shrinkers have promised to uncharge later. */
  long bytesPending;

  long groupsVisited;
  long startNanos;

  /** Makes a pass for this thread, which may {@link #run} several times. */
  ReclaimContext(CallbackWatchdog callers) {
    this(callers.newCaller(), callers.deadlineNanos());
  }

  ReclaimContext(CallbackContext caller, long deadlineNanos) {
    this.caller = caller;
    this.deadlineNanos = deadlineNanos;
  }

  /** Runs a walk, and leaves nothing locked however that ends. */
  void run(SubtreeWalk walk, GroupNode top, ReclaimCause cause) {
    long threadId = 0;
    try {
      threadId = Thread.currentThread().getId();
      examined = 0;
      objectsFreed = 0;
      bytesFreed = 0;
      bytesPending = 0;
      groupsVisited = 0;
      startNanos = System.nanoTime();
      ReclaimListener observer = top.tree().observer();
      ReclaimListener.Completion ending = observer == null ? null : observer.begin(top, cause);
      caller.open();
      walk.run(top);
      finish(top, ending);
      caller.close();
    } catch (Throwable failure) {
      // After a stack overflow any call may overflow again, so only fields are written here.
      ScanState held = visit.locked;
      if (held != null && (held.visitor == threadId || held.visitor == -threadId)) {
        held.visitor = 0;
      }
      visit.locked = null;
      caller.thread = null;
      throw failure;
    }
  }

  /**
   * Books to a group what has been done in its children since the totals stood at those figures.
   */
  void book(GroupNode group, long examinedBefore, long objectsBefore, long bytesBefore) {
    count(group, GroupCounter.OBJECTS_SCANNED, examined - examinedBefore);
    count(group, GroupCounter.OBJECTS_FREED, objectsFreed - objectsBefore);
    count(group, GroupCounter.BYTES_FREED, bytesFreed - bytesBefore);
  }

  private static void count(GroupNode group, GroupCounter event, long amount) {
    if (amount > 0) {
      group.count(event, amount);
    }
  }

  private void finish(GroupNode top, ReclaimListener.@Nullable Completion ending) {
    long nanos = System.nanoTime() - startNanos;
    for (GroupNode group = top; group != null; group = group.above()) {
      if (!group.equals(top)) {
        book(group, 0, 0, 0);
      }
      count(group, GroupCounter.GROUPS_VISITED, groupsVisited);
      count(group, GroupCounter.RECLAIM_NANOS, nanos);
    }
    if (ending != null) {
      ending.end(nanos, examined, objectsFreed, bytesFreed);
    }
  }
}
