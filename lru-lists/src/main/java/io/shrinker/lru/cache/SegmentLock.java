package io.shrinker.lru.cache;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.lru.concurrent.PollBackoff;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.LockSupport;

/**
 * One segment's lock: a CAS flag that is not re-entrant. The lock records no owner, because storing
 * a thread in thousands of old objects would cost the GC more than the puts themselves.
 *
 * <p>The owner unlocks by writing {@link #held}, for the reason given in {@link TenantCache}, so
 * waiters poll. A monitor would survive a stack overflow too, but a scan could not time out on one.
 *
 * <p>Two cores that alternate on one segment spend their time moving cache lines, and together do
 * less than one alone. So a contended segment asks to be split. Meanwhile, and if it is too small
 * for that, one thread is favoured for a few milliseconds, and the others back off briefly when
 * they find the lock taken.
 */
class SegmentLock {
  /** About as long as a scan holds the lock. */
  private static final int SPINS = 400;

  /** Collisions this close together, in units of 1,024 ns, mean that the lock is contended. */
  private static final int CONTENDED_WITHIN = 300;

  private static final long BACK_OFF_NANOS = 50_000;

  /** The longest pause between two polls, which bounds a waiter's delay after a long hold. */
  private static final long MAX_PARK_NANOS = 1_000_000;

  private static final PollBackoff BACKOFF = new PollBackoff(0, 0, BACK_OFF_NANOS, MAX_PARK_NANOS);

  /** How long one thread stays favoured, in the same units: long enough to warm its cache. */
  private static final int FAVOUR_PERIOD = 10_000;

  private static final VarHandle HELD =
      fieldVarHandle(lookup(), "held", VarHandle.class, SegmentLock.class, boolean.class);

  /** The owner sets this to false to release the lock. */
  volatile boolean held;

  /** Whether a waiter has parked since a waiter last took the lock. */
  private volatile boolean hasWaiter;

  // Hints, read and written racily.
  boolean contended;
  private int lastCollision;
  private int favoured;
  private int favouredSince;

  final void lock() {
    if (!HELD.compareAndSet(this, false, true)) {
      if (mustBackOff()) {
        LockSupport.parkNanos(BACK_OFF_NANOS);
      }
      tryLock(Long.MAX_VALUE);
    }
  }

  private boolean mustBackOff() {
    int now = (int) (System.nanoTime() >> 10);
    int self = (int) Thread.currentThread().getId();
    contended = Integer.compareUnsigned(now - lastCollision, CONTENDED_WITHIN) < 0;
    lastCollision = now;
    if (favoured != self && Integer.compareUnsigned(now - favouredSince, FAVOUR_PERIOD) > 0) {
      favoured = self;
      favouredSince = now;
    }
    return contended && favoured != self;
  }

  /** Returns whether the lock was taken in time. Makes no call after taking the lock. */
  final boolean tryLock(long nanos) {
    if (spin()) {
      return true;
    }
    long start = System.nanoTime();
    for (long waited = 0; waited < nanos; waited = System.nanoTime() - start) {
      hasWaiter = true;
      BACKOFF.park(waited / 4);
      if (spin()) {
        hasWaiter = false;
        return true;
      }
    }
    return false;
  }

  /** Between two holds of a long job, leaves the lock free until a parked waiter has polled. */
  final void yieldToWaiters() {
    if (hasWaiter) {
      long start = System.nanoTime();
      while (hasWaiter && System.nanoTime() - start < 2 * MAX_PARK_NANOS) {
        BACKOFF.park(0);
      }
      hasWaiter = false;
    }
  }

  private boolean spin() {
    for (int spin = 0; spin < SPINS; spin++) {
      if (!held && HELD.compareAndSet(this, false, true)) {
        return true;
      }
      Thread.onSpinWait();
    }
    return false;
  }
}
