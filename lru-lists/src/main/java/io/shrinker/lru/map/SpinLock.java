package io.shrinker.lru.map;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.LockSupport;

/**
 * A lock for short sections that are seldom contended: one atomic instruction, on a cache line of
 * its own. Neither fair nor reentrant. Waiters poll, so that unlocking is a mere store.
 *
 * <p>Even the call to {@link #unlock} can overflow the stack. Every holder therefore catches that
 * error and sets {@link #abandoned}, which needs no call, and a waiter takes the lock over.
 */
final class SpinLock {
  /** Ints on each side of the word: 128 bytes, as processors fetch lines in pairs. */
  private static final int PADDING = 32;

  /** Outlasts a refill, the longest of the usual sections. */
  private static final int SPINS = 512;

  /** After these the holder is resizing or has lost its processor, so sleeping costs little. */
  private static final int YIELDS = 16;

  private static final long NAP_NANOS = 50_000;

  /** About 100 ms of naps: longer than a holder is kept off its processor, short of a deadline. */
  private static final int MAX_TRY_WAITS = SPINS + YIELDS + 1000;

  private static final VarHandle WORD = MethodHandles.arrayElementVarHandle(int[].class);

  private final int[] padded = new int[2 * PADDING + 1];

  /** Set by a holder that failed to unlock. Cleared, under the monitor, by the next holder. */
  volatile boolean abandoned;

  void lock() {
    for (int waits = 0; !acquire(); ) {
      waits = pause(waits);
    }
  }

  /** Like {@link #lock}, but gives up on a holder that is resizing a large map or is stuck. */
  boolean tryLock() {
    for (int waits = 0; !acquire(); waits++) {
      if (waits == MAX_TRY_WAITS) {
        return false;
      }
      pause(waits);
    }
    return true;
  }

  private boolean acquire() {
    return ((int) WORD.getOpaque(padded, PADDING) == 0 && WORD.compareAndSet(padded, PADDING, 0, 1))
        || (abandoned && takeOver());
  }

  private synchronized boolean takeOver() {
    if (!abandoned) {
      return false;
    }
    abandoned = false;
    return true;
  }

  void unlock() {
    WORD.setRelease(padded, PADDING, 0); // Pairs with the compareAndSet in lock.
  }

  /** Waits a moment, longer the more waits came before, and returns their new number. */
  @SuppressWarnings("ThreadPriorityCheck") // The holder may need this very processor.
  static int pause(int waits) {
    if (waits < SPINS) {
      Thread.onSpinWait();
    } else if (waits < SPINS + YIELDS || Thread.currentThread().isInterrupted()) {
      Thread.yield();
    } else {
      LockSupport.parkNanos(NAP_NANOS);
    }
    return Math.min(waits + 1, SPINS + YIELDS);
  }
}
