package io.shrinker.core.schedule;

import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Queue;
import java.util.TreeSet;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Periodic tasks by an injected clock. A task is waiting, ready or running, and its next period
 * starts when a run ends, so runs never overlap. The lock is never held over a task or the clock.
 */
public final class Upkeep {
  /** About 70 years: longer periods are cut to it, so that due times cannot overflow. */
  private static final long LONGEST_PERIOD = Long.MAX_VALUE / 4;

  private final LongSupplier clock;
  private final long origin;
  private final Executor executor;
  private final TreeSet<Task> waiting =
      new TreeSet<>(Comparator.<Task>comparingLong(t -> t.due).thenComparingLong(t -> t.number));
  private final Queue<Task> ready = new ArrayDeque<>();
  private long made;

  /** Makes an empty schedule. */
  public Upkeep(LongSupplier clock, Executor executor) {
    this.clock = clock;
    this.origin = clock.getAsLong();
    this.executor = executor;
  }

  /** Schedules work, which must not throw. */
  public Task every(long periodNanos, Runnable work) {
    return add(periodNanos, true, work);
  }

  /** Schedules one run of work, which must not throw. */
  public Task after(long delayNanos, Runnable work) {
    return add(Math.max(0, delayNanos), false, work);
  }

  private Task add(long nanos, boolean repeats, Runnable work) {
    long now = now();
    synchronized (this) {
      Task task = new Task(made++, Math.min(nanos, LONGEST_PERIOD), repeats, work);
      task.schedule(now);
      return task;
    }
  }

  /** Hands the tasks that are due to the executor. */
  public void tick() {
    for (int due = collect(now()); due > 0; due--) {
      executor.execute(this::runOne);
    }
  }

  /** Runs the tasks that are due on this thread. */
  public void runDue() {
    for (int due = collect(now()); due > 0; due--) {
      runOne();
    }
  }

  private long now() {
    return clock.getAsLong() - origin;
  }

  private synchronized int collect(long now) {
    while (!waiting.isEmpty() && waiting.first().due <= now) {
      ready.add(waiting.pollFirst());
    }
    return ready.size();
  }

  private synchronized @Nullable Task takeReady() {
    return ready.poll();
  }

  private void runOne() {
    Task task = takeReady();
    if (task == null || task.cancelled) {
      return;
    }
    try {
      task.work.run();
    } finally {
      if (task.repeats) {
        task.schedule(now());
      }
    }
  }

  /** One periodic task. */
  public final class Task {
    private final long number;
    private final long period;
    private final boolean repeats;
    private final Runnable work;
    private long due;
    private volatile boolean cancelled;

    private Task(long number, long period, boolean repeats, Runnable work) {
      this.number = number;
      this.period = period;
      this.repeats = repeats;
      this.work = work;
    }

    /** Stops further runs. */
    public void cancel() {
      synchronized (Upkeep.this) {
        cancelled = true;
        waiting.remove(this);
      }
    }

    private void schedule(long now) {
      synchronized (Upkeep.this) {
        if (!cancelled) {
          due = now + period;
          waiting.add(this);
        }
      }
    }
  }
}
