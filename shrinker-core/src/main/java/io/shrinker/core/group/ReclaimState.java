package io.shrinker.core.group;

import java.util.concurrent.atomic.AtomicReferenceArray;

/** What reclaim keeps for a group that has been the top of a pass. A cursor is borrowed by CAS. */
public final class ReclaimState {
  /** Threads that reclaim one group at once each need a cursor; more than this are not kept. */
  private static final int CURSORS_KEPT = 8;

  private final AtomicReferenceArray<ReclaimCursor> idle = new AtomicReferenceArray<>(CURSORS_KEPT);

  /** Set by {@link #markQueued}. A bare field, so that it can be cleared after a stack overflow. */
  public volatile boolean queued;

  /** The time before which charging threads do not wait for memory that is busy. */
  public volatile long noWaitUntil = System.nanoTime();

  ReclaimState() {
    idle.set(0, new ReclaimCursor());
  }

  /** Borrows a cursor; a lone thread always gets the same one. */
  public ReclaimCursor takeCursor(GroupNode group) {
    for (int i = 0; i < CURSORS_KEPT; i++) {
      ReclaimCursor cursor = idle.get(i);
      if (cursor != null && idle.compareAndSet(i, cursor, null)) {
        return cursor;
      }
    }
    return ReclaimCursor.somewhereIn(group);
  }

  public void returnCursor(ReclaimCursor cursor) {
    int i = 0;
    while (i < CURSORS_KEPT && (idle.get(i) != null || !idle.compareAndSet(i, null, cursor))) {
      i++;
    }
  }

  /** Returns true to the one thread that is to queue the group for background reclaim. */
  public boolean markQueued() {
    if (queued) {
      return false;
    }
    synchronized (this) {
      boolean first = !queued;
      queued = true;
      return first;
    }
  }
}
