package io.shrinker.core.callback;

import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One task at a time that repeats a step of reclaim, and is replaced if it gets stuck.
 *
 * <p>A step may rightly take long, so its length proves nothing. A task is stuck only if it has
 * finished neither a step nor a callback for the whole timeout, or if the executor never ran it. A
 * task that has been replaced ends after its step. Lock-free: a CAS installs the one current task.
 */
public final class SupervisedWorker {
  private final Executor executor;
  private final CallbackWatchdog watchdog;
  private final long timeoutNanos;
  private final BooleanSupplier hasWork;
  private final Runnable step;
  private final AtomicReference<@Nullable SupervisedTask> current = new AtomicReference<>();

  public SupervisedWorker(
      Executor executor,
      CallbackWatchdog watchdog,
      long timeoutNanos,
      BooleanSupplier hasWork,
      Runnable step) {
    this.executor = executor;
    this.watchdog = watchdog;
    this.timeoutNanos = timeoutNanos;
    this.hasWork = hasWork;
    this.step = step;
  }

  /** Starts a task if there is work and no task. If that fails, the next call tries again. */
  public void start() {
    if (current.get() != null || !hasWork.getAsBoolean()) {
      return;
    }
    SupervisedTask task = null;
    try {
      task = new SupervisedTask();
      if (current.compareAndSet(null, task)) {
        executor.execute(task);
      }
    } catch (Throwable rejected) {
      current.compareAndSet(task, null);
    }
  }

  /** Abandons a stuck task, so that {@link #start} replaces it. Timer thread only. */
  public void abandonIfStuck() {
    SupervisedTask task = current.get();
    if (task != null && task.isStuck()) {
      current.compareAndSet(task, null);
    }
  }

  /** Gives up the task, and returns its thread if it has one. */
  public @Nullable Thread abandon() {
    SupervisedTask task = current.getAndSet(null);
    return task == null ? null : task.thread;
  }

  public @Nullable Thread thread() {
    SupervisedTask task = current.get();
    return task == null ? null : task.thread;
  }

  private final class SupervisedTask implements Runnable {
    private final AtomicLong steps = new AtomicLong();
    private volatile @Nullable Thread thread;

    // What the timer saw last, and since when.
    private long seenProgress;
    private long seenNanos = System.nanoTime();
    private int ticksUnchanged;

    @Override
    public void run() {
      thread = Thread.currentThread();
      try {
        while (equals(current.get()) && hasWork.getAsBoolean()) {
          step.run();
          steps.incrementAndGet();
        }
      } finally {
        current.compareAndSet(this, null);
      }
      start(); // Work that came just now found this task still in place.
    }

    boolean isStuck() {
      Thread running = thread;
      long progress = steps.get() + (running == null ? 0 : watchdog.progressOf(running));
      long now = System.nanoTime();
      if (progress != seenProgress) {
        seenProgress = progress;
        seenNanos = now;
        ticksUnchanged = 0;
      }
      // Several ticks must agree, because one pause of the whole JVM can outlast the timeout.
      return ++ticksUnchanged > CallbackWatchdog.MIN_TICKS && now - seenNanos > timeoutNanos;
    }
  }
}
