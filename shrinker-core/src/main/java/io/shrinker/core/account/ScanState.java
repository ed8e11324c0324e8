package io.shrinker.core.account;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.core.thread.Backoff;
import java.lang.invoke.VarHandle;

/**
 * The right to visit one account, and what a visit hands on to the next. One thread has it at a
 * time; taking and releasing it orders the plain fields.
 */
public final class ScanState extends ScanCounters {
  /** An account that keeps failing is still tried on one gentle visit in 2^this. */
  private static final int MAX_BACKOFF_SHIFT = 6;

  private static final VarHandle OWNER =
      fieldVarHandle(lookup(), "owner", VarHandle.class, ScanState.class, long.class);

  /** Objects that the account is due to have scanned, with the fraction carried over. */
  public double scanBudget;

  /** Objects whose examination the shrinker put off. */
  public long deferred;

  /** Objects scanned since the last one was freed. */
  public long scannedSinceLastFree;

  /** The bytes that the owner has uncharged, less those that it charged, until it resets this. */
  public long unchargedInScan;

  /** The number of visits, which may wrap. */
  public int visits;

  /**
   * A thread's ID, negated while it has {@linkplain #allowPreemption lent} the scan lock, or 0.
   * Storing a reference in each old account would burden the collector. It is public so that a
   * thread whose stack has no room for a call can still unlock.
   */
  public volatile long owner;

  /** The longest that anyone has waited for the present owner, in milliseconds. */
  private volatile int waitedMillis;

  private byte backoffShift;
  private byte visitsToSkip;

  /** Takes the scan lock, waiting that long unless another thread has already waited so in vain. */
  public boolean tryLock(long timeoutMillis) {
    if (tryLockNow()) {
      return true;
    }
    if (waitedMillis < timeoutMillis
        && Backoff.until(this::tryLockNow, timeoutMillis * 1_000_000)) {
      return true;
    }
    waitedMillis = (int) Math.min(Integer.MAX_VALUE, Math.max(waitedMillis, timeoutMillis));
    return false;
  }

  private boolean tryLockNow() {
    return owner == 0 && tryReplaceOwner(0);
  }

  private boolean tryReplaceOwner(long present) {
    if (!OWNER.compareAndSet(this, present, Thread.currentThread().getId())) {
      return false;
    }
    if (waitedMillis != 0) {
      waitedMillis = 0;
    }
    return true;
  }

  /** Takes the scan lock if it is free, or if its owner has lent it. */
  public boolean tryPreempt() {
    long present = owner;
    return present <= 0 && tryReplaceOwner(present);
  }

  /**
   * Opens the scan lock to {@link #tryPreempt} alone, while the owner does something that may
   * block.
   */
  public void allowPreemption() {
    OWNER.setRelease(this, -Thread.currentThread().getId());
  }

  /** Ends a loan; if the scan lock was seized meanwhile, returns false, and the visit is over. */
  public boolean endPreemptible() {
    long self = Thread.currentThread().getId();
    return OWNER.compareAndSet(this, -self, self);
  }

  /** Ends the visit. */
  public void unlock() {
    OWNER.setRelease(this, 0L);
  }

  /** Returns whether this thread has the scan lock. */
  public boolean isHeldByCurrentThread() {
    return Thread.currentThread().getId() == owner;
  }

  /** Doubles the number of gentle visits that pass the account by. */
  public void backOff() {
    visitsToSkip = (byte) (1 << backoffShift);
    backoffShift = (byte) Math.min(MAX_BACKOFF_SHIFT, backoffShift + 1);
  }

  /** Ends the back-off. */
  public void recover() {
    backoffShift = 0;
    visitsToSkip = 0;
    scannedSinceLastFree = 0;
  }

  /** Returns whether this gentle visit is one to skip, and counts it. */
  public boolean skipsVisit() {
    if (visitsToSkip == 0) {
      return false;
    }
    visitsToSkip--;
    return true;
  }
}
