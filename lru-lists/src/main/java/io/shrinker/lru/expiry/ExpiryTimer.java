package io.shrinker.lru.expiry;

import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** One segment's timer. It refers to no node. Guarded by the segment's lock. */
public final class ExpiryTimer {
  private final ExpiryScheduler expiry;
  private final Runnable task;
  private @Nullable Future<?> pending;
  private long due = ExpiryScheduler.NEVER;

  /** Takes the task that is to remove the expired nodes, and then call {@link #cancel}. */
  public ExpiryTimer(ExpiryScheduler expiry, Runnable task) {
    this.expiry = expiry;
    this.task = task;
  }

  /** Has the task run no later than that time. An early run does no harm. */
  public void runBy(long time) {
    if (time < due) {
      cancel();
      pending = expiry.startTimer(time, task);
      due = time;
    }
  }

  public void cancel() {
    due = ExpiryScheduler.NEVER;
    if (pending != null) {
      pending.cancel(false);
      pending = null;
    }
  }
}
