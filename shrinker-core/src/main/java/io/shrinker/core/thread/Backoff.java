package io.shrinker.core.thread;

import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * The engine's back-off: spin, then yield, then park. The awaited thread usually finishes in
 * microseconds, and polling spares it any signalling. An interrupt is left set, and does not end a
 * wait.
 */
public final class Backoff {
  /** About one scan's length, for a thread that is running on another core. */
  private static final int SPINS = 256;

  /** For a thread that is runnable, but has no core. */
  private static final int YIELDS = 32;

  private static final long MIN_PARK_NANOS = 50_000;
  private static final long MAX_PARK_NANOS = 2_000_000;

  private Backoff() {}

  /** Returns whether the condition came true in time. */
  public static boolean until(BooleanSupplier condition, long nanos) {
    for (int spin = 0; spin < SPINS; spin++) {
      if (condition.getAsBoolean()) {
        return true;
      }
      Thread.onSpinWait();
    }
    long start = System.nanoTime();
    for (int attempt = 0; !condition.getAsBoolean(); attempt++) {
      if (System.nanoTime() - start >= nanos) {
        return false;
      }
      pause(attempt);
    }
    return true;
  }

  /** Gives way to other threads, for longer the more attempts have failed. */
  @SuppressWarnings("ThreadPriorityCheck") // Only speed depends on the yield.
  public static void pause(int attempt) {
    if (attempt < YIELDS) {
      Thread.yield();
      return;
    }
    boolean interrupted = Thread.interrupted();
    if (interrupted) {
      LockSupport.parkNanos(1); // Uses up the permit that an interrupt also grants.
    }
    LockSupport.parkNanos(Math.min(MAX_PARK_NANOS, MIN_PARK_NANOS * (attempt - YIELDS + 1)));
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
