package io.shrinker.lru.map;

import io.shrinker.lru.concurrent.PollBackoff;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * A lock for short sections that are seldom contended: one atomic instruction, on a cache line of
 * its own. Neither fair nor reentrant. Waiters poll, so that unlocking is a mere store.
 *
 * <p>Even the call to {@link #unlock} can overflow the stack. Every owner therefore catches that
 * error and sets {@link #abandoned}, which needs no call, and a waiter takes the lock over.
 */
final class SpinLock {
  /** Ints on each side of the word: 128 bytes, as processors fetch lines in pairs. */
  private static final int PADDING = 32;

  /** Outlasts a refill, the longest of the usual critical sections. */
  private static final int SPINS = 512;

  /** After these the owner is resizing or descheduled, so parking costs little. */
  private static final int YIELDS = 16;

  /** About 100 ms of parks: longer than an owner is descheduled, shorter than a scan's timeout. */
  private static final int MAX_POLLS = SPINS + YIELDS + 1000;

  static final PollBackoff BACKOFF = new PollBackoff(SPINS, YIELDS, 50_000, 50_000);

  private static final VarHandle WORD = MethodHandles.arrayElementVarHandle(int[].class);

  private final int[] padded = new int[2 * PADDING + 1];

  /** Set by an owner that failed to unlock. Cleared, under the monitor, by the next owner. */
  volatile boolean abandoned;

  void lock() {
    for (long polls = 0; !acquire(); polls++) {
      BACKOFF.pause(polls);
    }
  }

  /** Like {@link #lock}, but gives up on an owner that is resizing a large map or is stuck. */
  boolean tryLock() {
    for (int polls = 0; !acquire(); polls++) {
      if (polls == MAX_POLLS) {
        return false;
      }
      BACKOFF.pause(polls);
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
}
