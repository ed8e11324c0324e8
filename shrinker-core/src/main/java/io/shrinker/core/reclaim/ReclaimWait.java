package io.shrinker.core.reclaim;

import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.ReclaimState;
import io.shrinker.core.thread.Backoff;
import java.util.concurrent.TimeUnit;

/**
 * One thread's wait for memory that cannot be reclaimed now, but may be in a moment: a busy
 * shrinker's, or another thread's charge that is not an object yet. Nothing signals either, so the
 * thread pauses and scans again. The pauses grow, which keeps the scans few.
 */
final class ReclaimWait {
  /** A wait also lasts this many pauses: a GC uses up the time, yet lets no thread finish. */
  private static final int MIN_PAUSES = 64;

  /** After a timeout the group is taken to be really full, and no thread waits for this long. */
  private static final long NO_WAIT_NANOS = TimeUnit.SECONDS.toNanos(5);

  private long startNanos;
  private int pauses;

  /** Starts the timeout anew, after progress. */
  void reset() {
    pauses = 0;
  }

  /** Pauses and returns true, unless the time is up or the heap is about to run out. */
  boolean pause(GroupNode top) {
    long now = System.nanoTime();
    ReclaimState state = top.reclaimState();
    if (now - state.noWaitUntil < 0 || top.tree().budgets().inEmergency()) {
      return false;
    }
    if (pauses == 0) {
      startNanos = now;
    } else if (pauses >= MIN_PAUSES && now - startNanos >= top.tree().chargeWaitNanos) {
      state.noWaitUntil = now + NO_WAIT_NANOS;
      return false;
    }
    for (int left = pauses / 4; left >= 0; left--) {
      Backoff.pause(pauses++);
    }
    return true;
  }
}
