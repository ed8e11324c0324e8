package io.shrinker.core.account;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.core.thread.Backoff;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * An account's scan lock, and the state that one visit leaves for the next.
 *
 * <p>The scan lock is a CAS on {@link #owner}. It guards all plain fields, inherited ones included,
 * and keeps the callbacks for one account from overlapping. It is held over user code, so every
 * wait for it has a timeout. It comes before all monitors, and a pass holds one scan lock at a
 * time.
 */
public final class ScanState extends ScanCounters {
  /** An account that keeps failing is still tried on one gentle visit in 2^this. */
  private static final int MAX_BACKOFF_SHIFT = 6;

  private static final VarHandle OWNER =
      fieldVarHandle(lookup(), "owner", VarHandle.class, ScanState.class, long.class);

  private static final VarHandle ADVANCE =
      fieldVarHandle(lookup(), "advance", VarHandle.class, ScanState.class, int.class);

  /** Objects still to scan in this lap. A fraction carries over to the next lap. */
  public double scanBudget;

  /** Scan budget that the shrinker put off, as Linux's {@code nr_deferred}. */
  public long deferred;

  public long scannedSinceLastFree;

  /** The bytes that the owner has uncharged in the present scan, less those that it charged. */
  public long unchargedInScan;

  public int visits;

  /** Null unless the shrinker reports its worth, and a lap has visited the account. */
  public volatile @Nullable WorthEstimate worth;

  /**
   * The owner's thread ID, negated while it {@linkplain #allowPreemption allows preemption}, or 0.
   * A reference would cost a GC write barrier. Public, so that unlocking after a stack overflow
   * needs no call.
   */
  public volatile long owner;

  /** The longest that anyone has waited for the present owner, in milliseconds. */
  private volatile int waitedMillis;

  /** The scans that puts have borrowed, and no lap has repaid; see {@link InPlaceScans}. */
  private volatile int advance;

  private byte backoffShift;
  private byte visitsToSkip;

  /** Waits up to the timeout, unless another thread has timed out on this owner after as long. */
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

  /** Takes the scan lock if it is free, or if its owner allows preemption. */
  public boolean tryPreempt() {
    long present = owner;
    return present <= 0 && tryReplaceOwner(present);
  }

  /** Lets {@link #tryPreempt} take the lock while the owner does something that may block. */
  public void allowPreemption() {
    OWNER.setRelease(this, -Thread.currentThread().getId());
  }

  /** Returns false if this thread was preempted, and so no longer holds the lock. */
  public boolean endPreemptible() {
    long self = Thread.currentThread().getId();
    return OWNER.compareAndSet(this, -self, self);
  }

  public void unlock() {
    OWNER.setRelease(this, 0L);
  }

  public boolean isHeldByCurrentThread() {
    return Thread.currentThread().getId() == owner;
  }

  /** Returns how many scans, at most those wanted, a put may make in advance. Needs no lock. */
  int borrow(int wanted, long bound) {
    int present = advance;
    int granted = (int) Math.min(wanted, Math.min(bound, Integer.MAX_VALUE) - present);
    return granted > 0 && ADVANCE.compareAndSet(this, present, present + granted) ? granted : 0;
  }

  /** Takes the scans that were made in advance off the scan budget; false if there are none. */
  public boolean repayAdvance() {
    int repaid = (int) Math.min(advance, scanBudget);
    if (repaid > 0) {
      ADVANCE.getAndAdd(this, -repaid);
      scanBudget -= repaid;
    }
    return repaid > 0;
  }

  /** Doubles the number of gentle visits that skip the account. */
  public void backOff() {
    visitsToSkip = (byte) (1 << backoffShift);
    backoffShift = (byte) Math.min(MAX_BACKOFF_SHIFT, backoffShift + 1);
  }

  public void resetBackOff() {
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
