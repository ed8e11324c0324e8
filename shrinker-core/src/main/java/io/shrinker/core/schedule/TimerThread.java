package io.shrinker.core.schedule;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.RateLimitedLogger;
import io.shrinker.core.thread.DaemonThreadFactory;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/** The manager's timer thread. Steps pass user code to an executor, so none can block. */
public final class TimerThread {
  /** A constant, because a lambda's first use allocates, and the heap may be full. */
  @SuppressWarnings("UnnecessaryLambda")
  private static final Supplier<String> STEP_FAILED =
      () -> "A timer step failed, and will be tried again";

  private final RateLimitedLogger warnings = new RateLimitedLogger(LoggerNames.TIMER);
  private final long periodNanos;
  private final Runnable[] steps;
  private final Thread thread;
  private volatile boolean closed;

  /** Starts the thread, which runs the steps in order once a period. */
  public TimerThread(long periodNanos, List<Runnable> steps) {
    this.periodNanos = periodNanos;
    this.steps = steps.toArray(new Runnable[0]);
    this.thread = new DaemonThreadFactory("timer").newThread(this::run);

    thread.start();
  }

  /** Ends the thread, and waits up to {@code nanos} for it. */
  public void close(long nanos) {
    closed = true;
    LockSupport.unpark(thread);
    if (!thread.equals(Thread.currentThread())) {
      Uninterruptibles.joinUninterruptibly(thread, nanos, TimeUnit.NANOSECONDS);
    }
  }

  private void run() {
    while (!closed) {
      LockSupport.parkNanos(periodNanos);
      Thread.interrupted(); // A stray interrupt would turn the park into a spin.
      for (int i = 0; i < steps.length && !closed; i++) {
        try {
          steps[i].run();
        } catch (Throwable failure) {
          warnings.warn(STEP_FAILED, failure);
        }
      }
    }
  }
}
