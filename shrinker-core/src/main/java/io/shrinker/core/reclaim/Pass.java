package io.shrinker.core.reclaim;

import io.shrinker.core.account.Turn;
import io.shrinker.core.callback.Caller;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.Cause;
import io.shrinker.core.group.Event;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.PassObserver;
import org.jspecify.annotations.Nullable;

/**
 * One thread's reclaim of one subtree, and its running totals. A walk books to each group what was
 * done below it; the end of the pass books the totals to the top's ancestors.
 */
final class Pass {
  final Caller caller;
  final long deadlineNanos;

  /** Serves each pair in turn. */
  final Visit visit = new Visit(this);

  long examined;
  long objectsFreed;
  long bytesFreed;

  /** The bytes that shrinkers have promised to uncharge later. */
  long bytesPending;

  long groupsVisited;
  long startNanos;

  /** Makes a pass for this thread, which may {@link #run} several times. */
  Pass(Callers callers) {
    this(callers.newCaller(), callers.deadlineNanos());
  }

  Pass(Caller caller, long deadlineNanos) {
    this.caller = caller;
    this.deadlineNanos = deadlineNanos;
  }

  /** Runs a walk, and leaves nothing locked however that ends. */
  void run(Walk walk, GroupNode top, Cause cause) {
    long threadId = 0;
    try {
      threadId = Thread.currentThread().getId();
      examined = 0;
      objectsFreed = 0;
      bytesFreed = 0;
      bytesPending = 0;
      groupsVisited = 0;
      startNanos = System.nanoTime();
      PassObserver observer = top.tree().observer();
      PassObserver.Ending ending = observer == null ? null : observer.begin(top, cause);
      caller.open();
      walk.run(top);
      finish(top, ending);
      caller.close();
    } catch (Throwable failure) {
      // After a stack overflow any call may overflow again, so only fields are written here.
      Turn held = visit.locked;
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
    count(group, Event.OBJECTS_SCANNED, examined - examinedBefore);
    count(group, Event.OBJECTS_FREED, objectsFreed - objectsBefore);
    count(group, Event.BYTES_FREED, bytesFreed - bytesBefore);
  }

  private static void count(GroupNode group, Event event, long amount) {
    if (amount > 0) {
      group.count(event, amount);
    }
  }

  private void finish(GroupNode top, PassObserver.@Nullable Ending ending) {
    long nanos = System.nanoTime() - startNanos;
    for (GroupNode group = top; group != null; group = group.above()) {
      if (!group.equals(top)) {
        book(group, 0, 0, 0);
      }
      count(group, Event.GROUPS_VISITED, groupsVisited);
      count(group, Event.RECLAIM_NANOS, nanos);
    }
    if (ending != null) {
      ending.end(nanos, examined, objectsFreed, bytesFreed);
    }
  }
}
