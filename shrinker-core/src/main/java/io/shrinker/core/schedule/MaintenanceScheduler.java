package io.shrinker.core.schedule;

import com.google.common.primitives.Longs;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.internal.CoarseClock;
import io.shrinker.core.thread.Backoff;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs delayed and periodic tasks by an injected clock.
 *
 * <p>Holders schedule tasks under their own locks and with little stack left, so this class takes
 * only one monitor, briefly, and an {@code Error} at any point leaves its sets valid. Invariants: a
 * task stays in the sets until its run has ended, and runs at most once however often it is
 * submitted. A periodic task schedules its next run as it ends, so runs never overlap.
 */
public final class MaintenanceScheduler {
  /** About 70 years: longer delays are cut to it, so that due times cannot overflow. */
  private static final long MAX_DELAY = Long.MAX_VALUE / 4;

  /** Gives no bound unless the manager's timer advances it. */
  public final CoarseClock coarseClock = new CoarseClock();

  private final LongSupplier clock;
  private final long origin;
  private final Executor executor;
  private final Set<ScheduledTask> tasks = new ConcurrentSkipListSet<>();
  private final AtomicLong nextSequence = new AtomicLong();

  public MaintenanceScheduler(LongSupplier clock, Executor executor) {
    this.clock = clock;
    this.origin = clock.getAsLong();
    this.executor = executor;
    // A class whose initializer overflows the stack is unusable for good, so load them all now.
    Timers timers = new Timers();
    timers.after(MAX_DELAY, () -> {}).cancel(false);
    // FutureTask's first run links its VarHandles, which allocates, and the heap may be full then.
    new ScheduledTask(timers, 0, () -> {}).run();
  }

  /** Hands the tasks that are due to the executor. Only the timer thread calls this. */
  public void tick() {
    if (tasks.isEmpty()) {
      return; // Allocate nothing when idle: a full heap would block the timer.
    }
    for (ScheduledTask task : due()) {
      // An executor may drop a task, so submit it again, with exponential back-off.
      if (Long.bitCount(task.ticksDue + 1) == 1 && !task.started) {
        executor.execute(task);
      }
      task.ticksDue++;
    }
  }

  /** Runs the tasks that are due on this thread. */
  public void runDue() {
    due().forEach(ScheduledTask::run);
  }

  private List<ScheduledTask> due() {
    long now = now();
    List<ScheduledTask> due = new ArrayList<>();
    for (ScheduledTask task : tasks) {
      if (task.due > now) {
        break;
      }
      due.add(task);
    }
    return due;
  }

  private long now() {
    return clock.getAsLong() - origin;
  }

  /** One registration's tasks, which are cancelled together. */
  public final class Timers {
    /** Made on first use, as most shrinkers set no timer. */
    @GuardedBy("this")
    private @Nullable Set<ScheduledTask> ownTasks;

    private volatile boolean closed;

    /** Schedules one run of work, which must not throw. */
    public Future<?> after(long delayNanos, Runnable work) {
      ScheduledTask task =
          new ScheduledTask(this, now() + Longs.constrainToRange(delayNanos, 0, MAX_DELAY), work);
      ownTasks().add(task);
      tasks.add(task);
      if (closed) { // After the additions: either close sees the task, or this sees the flag.
        task.cancel(false);
        tasks.remove(task);
      }
      return task;
    }

    /** Schedules work, which must not throw, for a period after the end of each run. */
    public void every(long periodNanos, Runnable work) {
      Runnable runAndRepeat =
          () -> {
            try {
              work.run();
            } finally {
              repeat(periodNanos, work);
            }
          };
      var unused = after(periodNanos, runAndRepeat);
    }

    /** A heap that is full for a moment must not end a periodic task. */
    private void repeat(long periodNanos, Runnable work) {
      for (int attempt = 0; !closed; attempt++) {
        try {
          every(periodNanos, work);
          return;
        } catch (OutOfMemoryError full) {
          Backoff.pause(attempt);
        }
      }
    }

    /** Cancels the tasks, and any that come later. */
    public void close() {
      closed = true;
      ownTasks().forEach(task -> task.cancel(false));
    }

    private synchronized Set<ScheduledTask> ownTasks() {
      ownTasks = Objects.requireNonNullElseGet(ownTasks, ConcurrentSkipListSet::new);
      return ownTasks;
    }
  }

  private final class ScheduledTask extends FutureTask<@Nullable Void>
      implements Comparable<ScheduledTask> {
    private final Timers owner;
    private final long due;
    private final long sequence = nextSequence.getAndIncrement();
    private volatile boolean started;

    /** Only the timer uses it. */
    private long ticksDue;

    ScheduledTask(Timers owner, long due, Runnable work) {
      super(work, null);
      this.owner = owner;
      this.due = due;
    }

    @Override
    public void run() {
      started = true;
      try {
        super.run();
        if (isDone()) {
          done(); // Again, in case a cancellation ran out of stack.
        }
      } catch (VirtualMachineError noHeapOrStack) {
        started = false; // The task is still in the sets, so have the timer submit it again.
        throw noHeapOrStack;
      }
    }

    @Override
    protected void done() {
      tasks.remove(this);
      owner.ownTasks().remove(this);
    }

    @Override
    public int compareTo(ScheduledTask other) {
      return due != other.due
          ? Long.compare(due, other.due)
          : Long.compare(sequence, other.sequence);
    }
  }
}
