package io.shrinker.core.heap;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.report.Warnings;
import io.shrinker.core.thread.Daemons;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A thread that repeats one step, and is replaced if a callback holds it up. Thread-safe. */
final class Shift {
  /** Waits for a second at most, and then does some work. */
  interface Step {
    void run() throws InterruptedException;
  }

  static final long LONGEST_WAIT_MILLIS = 1000;

  /**
   * Linked here, because a lambda's first use takes memory, and the failure may be for lack of it.
   */
  @SuppressWarnings("UnnecessaryLambda")
  private static final Supplier<String> FAILED =
      () -> "Reclaim for the heap failed, and will be tried again";

  private final Daemons threads;
  private final Step step;
  private final long deadlineNanos;
  private final Warnings warnings = new Warnings(HeapWatch.class);
  private volatile @Nullable Thread onDuty;
  private volatile long stepNanos;
  private boolean ended;
  private int lateTicks;

  Shift(String role, Step step, long deadlineNanos) {
    this.threads = new Daemons(role);
    this.step = step;
    this.deadlineNanos = deadlineNanos;
  }

  /** Starts a thread, and lets the last one go after its step. */
  synchronized void start() {
    if (!ended) {
      Thread thread = threads.newThread(this::repeat);
      stepNanos = System.nanoTime();
      Thread last = onDuty;
      onDuty = thread;
      try {
        thread.start();
      } catch (OutOfMemoryError noThread) {
        onDuty = last;
        throw noThread;
      }
    }
  }

  private void repeat() {
    while (Thread.currentThread().equals(onDuty)) {
      try {
        stepNanos = System.nanoTime();
        step.run();
      } catch (InterruptedException ignored) {
        // Only end stops the thread, and it does so through the field.
      } catch (Throwable failure) {
        warnings.warn(FAILED, failure);
      }
    }
  }

  /** For the timer alone. It looks several times, because the whole JVM may have stood still. */
  void replaceIfStuck() {
    long working =
        System.nanoTime() - stepNanos - TimeUnit.MILLISECONDS.toNanos(LONGEST_WAIT_MILLIS);
    lateTicks = onDuty != null && working > deadlineNanos ? lateTicks + 1 : 0;
    if (lateTicks >= Callers.FEWEST_TICKS) {
      lateTicks = 0;
      start();
    }
  }

  void unpark() {
    LockSupport.unpark(onDuty);
  }

  /** Ends the thread, whose wait that action cuts short, and waits for it up to the deadline. */
  void end(Runnable wake) {
    Thread thread;
    synchronized (this) {
      ended = true;
      thread = onDuty;
      onDuty = null;
    }
    if (thread != null && !thread.equals(Thread.currentThread())) {
      LockSupport.unpark(thread);
      wake.run();
      Uninterruptibles.joinUninterruptibly(thread, deadlineNanos, TimeUnit.NANOSECONDS);
    }
  }
}
