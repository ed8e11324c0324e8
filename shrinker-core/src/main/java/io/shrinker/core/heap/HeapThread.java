package io.shrinker.core.heap;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.callback.SupervisedWorker;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.RateLimitedLogger;
import io.shrinker.core.thread.DaemonThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/** A thread that repeats one step, and is replaced if a callback holds it up. Thread-safe. */
final class HeapThread {
  /** Waits for a second at most, and then does some work. */
  interface Step {
    void run() throws InterruptedException;
  }

  static final long MAX_WAIT_MILLIS = 1000;

  /**
   * Linked here, because a lambda's first use takes memory, and the failure may be for lack of it.
   */
  @SuppressWarnings("UnnecessaryLambda")
  private static final Supplier<String> FAILED =
      () -> "Reclaim for the heap failed, and will be tried again";

  private final SupervisedWorker worker;
  private final long deadlineNanos;
  private final RateLimitedLogger warnings = new RateLimitedLogger(LoggerNames.HEAP);
  private volatile boolean started;
  private volatile boolean ended;

  HeapThread(String role, Step step, CallbackWatchdog watchdog, long deadlineNanos) {
    DaemonThreadFactory threads = new DaemonThreadFactory(role);
    this.deadlineNanos = deadlineNanos;
    this.worker =
        new SupervisedWorker(
            task -> threads.newThread(task).start(),
            watchdog,
            deadlineNanos + TimeUnit.MILLISECONDS.toNanos(MAX_WAIT_MILLIS),
            () -> started && !ended,
            () -> runGuarded(step));
  }

  void start() {
    started = true;
    worker.start();
  }

  private void runGuarded(Step step) {
    try {
      step.run();
    } catch (InterruptedException ignored) {
      // Only end stops the thread, and it does so through the field.
    } catch (Throwable failure) {
      warnings.warn(FAILED, failure);
    }
  }

  /** For the timer alone. */
  void replaceIfStuck() {
    worker.abandonIfStuck();
    worker.start();
  }

  void unpark() {
    LockSupport.unpark(worker.thread());
  }

  /** Ends the thread, whose wait that action cuts short, and waits for it up to the deadline. */
  void end(Runnable wake) {
    ended = true;
    Thread thread = worker.abandon();
    if (thread != null && !thread.equals(Thread.currentThread())) {
      LockSupport.unpark(thread);
      wake.run();
      Uninterruptibles.joinUninterruptibly(thread, deadlineNanos, TimeUnit.NANOSECONDS);
    }
  }
}
