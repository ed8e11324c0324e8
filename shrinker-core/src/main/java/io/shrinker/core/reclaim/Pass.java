package io.shrinker.core.reclaim;

import io.shrinker.core.callback.Caller;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.Cause;
import io.shrinker.core.group.Event;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.PassObserver;
import org.jspecify.annotations.Nullable;

/**
 * One thread's reclaim of one subtree, and its running totals. A walk books to each group what was
 * done below it; closing the pass books the totals to the top's ancestors.
 */
final class Pass implements AutoCloseable {
  final Caller caller;
  final long deadlineNanos;

  /** Serves each pair in turn. */
  final Visit visit = new Visit(this);

  long examined;
  long objectsFreed;
  long bytesFreed;
  long groupsVisited;
  private @Nullable GroupNode top;
  private long startNanos;
  private PassObserver.@Nullable Ending ending;

  /** Makes a pass that has yet to {@link #begin}, which it may do again after each close. */
  Pass(Caller caller, long deadlineNanos) {
    this.caller = caller;
    this.deadlineNanos = deadlineNanos;
  }

  /** Begins a pass on this thread. */
  static Pass open(Callers callers, GroupNode top, Cause cause) {
    Pass pass = new Pass(callers.newCaller(), callers.deadlineNanos());
    pass.begin(top, cause);
    pass.caller.open(); // Last, so that a full heap cannot leave it open.
    return pass;
  }

  void begin(GroupNode subtree, Cause cause) {
    examined = 0;
    objectsFreed = 0;
    bytesFreed = 0;
    groupsVisited = 0;
    top = subtree;
    startNanos = System.nanoTime();
    PassObserver observer = subtree.tree().observer();
    ending = observer == null ? null : observer.begin(subtree, cause);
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

  @Override
  public void close() {
    try {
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
    } finally {
      ending = null;
      caller.close();
    }
  }
}
