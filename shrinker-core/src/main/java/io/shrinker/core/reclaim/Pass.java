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
  long examined;
  long objectsFreed;
  long bytesFreed;
  long groupsVisited;
  private final GroupNode top;
  private final long startNanos = System.nanoTime();
  private final PassObserver.@Nullable Ending ending;

  Pass(Callers callers, GroupNode top, Cause cause) {
    PassObserver observer = top.tree().observer();
    this.ending = observer == null ? null : observer.begin(top, cause);
    this.top = top;
    this.deadlineNanos = callers.deadlineNanos();
    this.caller = callers.open();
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
    caller.close();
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
