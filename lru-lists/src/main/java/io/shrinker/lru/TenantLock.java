package io.shrinker.lru;

import java.util.concurrent.locks.AbstractQueuedSynchronizer;
import java.util.concurrent.locks.LockSupport;

/**
 * One tenant's lock. It is not re-entrant and records no owner: storing a thread in each of
 * thousands of old objects would cost the collector more than the put itself.
 *
 * <p>Two cores that take turns at one tenant spend their time passing its cache lines to and fro,
 * and together do less than one alone. So while writers crowd, one of them is favoured for a few
 * milliseconds, and any other that meets the lock taken stands back for a moment.
 */
final class TenantLock extends AbstractQueuedSynchronizer {
  private static final long serialVersionUID = 1L;

  /** About as long as a scan holds the lock. */
  private static final int SPINS = 400;

  /** Collisions this close together, in units of 1,024 ns, mean that writers are crowding. */
  private static final int CROWDED_WITHIN = 300;

  private static final long STAND_BACK_NANOS = 50_000;

  /** How long one thread stays favoured, in the same units: long enough to warm its cache. */
  private static final int TENURE = 10_000;

  // Hints, read and written racily.
  private int lastCollision;
  private int favoured;
  private int favouredSince;

  void lock() {
    if (!compareAndSetState(0, 1)) {
      if (mustStandBack()) {
        LockSupport.parkNanos(STAND_BACK_NANOS);
      }
      if (!spin()) {
        queue();
      }
    }
  }

  /** Never throws, because the caller may have a charge that only the lock's holder gives back. */
  private void queue() {
    try {
      acquire(1);
    } catch (OutOfMemoryError noPlaceInQueue) {
      await(Long.MAX_VALUE);
    }
  }

  private boolean mustStandBack() {
    int now = (int) (System.nanoTime() >> 10);
    int self = (int) Thread.currentThread().getId();
    boolean crowded = Integer.compareUnsigned(now - lastCollision, CROWDED_WITHIN) < 0;
    lastCollision = now;
    if (favoured != self && Integer.compareUnsigned(now - favouredSince, TENURE) > 0) {
      favoured = self;
      favouredSince = now;
    }
    return crowded && favoured != self;
  }

  /**
   * Returns whether the lock was taken in time. An interrupt is left set, and ends no wait. It
   * polls, because a place in the queue takes memory, and an emergency has none.
   */
  boolean tryLock(long millis) {
    return compareAndSetState(0, 1) || spin() || await(millis * 1_000_000);
  }

  private boolean await(long nanos) {
    long start = System.nanoTime();
    boolean interrupted = false;
    boolean taken = false;
    for (long waited = 0; !taken && waited < nanos; waited = System.nanoTime() - start) {
      interrupted |= Thread.interrupted();
      LockSupport.parkNanos(STAND_BACK_NANOS + waited / 4);
      taken = spin();
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return taken;
  }

  private boolean spin() {
    for (int spin = 0; spin < SPINS; spin++) {
      if (tryAcquire(1)) {
        return true;
      }
      Thread.onSpinWait();
    }
    return false;
  }

  void unlock() {
    release(1);
  }

  @Override
  protected boolean tryAcquire(int unused) {
    return getState() == 0 && compareAndSetState(0, 1);
  }

  @Override
  protected boolean tryRelease(int unused) {
    setState(0);
    return true;
  }
}
