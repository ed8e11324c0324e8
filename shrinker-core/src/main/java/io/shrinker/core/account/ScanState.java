package io.shrinker.core.account;

import io.shrinker.core.thread.Backoff;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * The right to visit one pair, and what a visit hands on to the next. One thread has it at a time;
 * taking and releasing it orders the plain fields.
 */
public final class ScanState extends ScanCounters {
  /** A pair that keeps failing is still tried on one gentle visit in 2^this. */
  private static final int LONGEST_BACKOFF_SHIFT = 6;

  private static final VarHandle VISITOR;

  static {
    try {
      VISITOR = MethodHandles.lookup().findVarHandle(ScanState.class, "visitor", long.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  /** Objects that the pair is due to have examined, with the fraction carried over. */
  public double scanBudget;

  /** Objects whose examination the shrinker put off. */
  public long deferred;

  /** Objects examined since the last one was freed. */
  public long scannedSinceLastFree;

  /** The bytes that the visitor has uncharged, less those that it charged, until it resets this. */
  public long unchargedInScan;

  /** The number of visits, which may wrap. */
  public int visits;

  /**
   * A thread's ID, negated while it has {@linkplain #allowPreemption lent} the turn, or 0. Storing
   * a reference in each old pair would burden the collector. It is public so that a thread whose
   * stack has no room for a call can still unlock.
   */
  public volatile long owner;

  /** The longest that anyone has waited for the present visitor, in milliseconds. */
  private volatile int waitedMillis;

  private byte setbacks;
  private byte visitsToSkip;

  /** Takes the turn, waiting that long unless another thread has already waited so in vain. */
  public boolean tryLock(long patienceMillis) {
    if (tryTake()) {
      return true;
    }
    if (waitedMillis < patienceMillis && Backoff.until(this::tryTake, patienceMillis * 1_000_000)) {
      return true;
    }
    waitedMillis = (int) Math.min(Integer.MAX_VALUE, Math.max(waitedMillis, patienceMillis));
    return false;
  }

  private boolean tryTake() {
    return owner == 0 && takeFrom(0);
  }

  private boolean takeFrom(long present) {
    if (!VISITOR.compareAndSet(this, present, Thread.currentThread().getId())) {
      return false;
    }
    if (waitedMillis != 0) {
      waitedMillis = 0;
    }
    return true;
  }

  /** Takes the turn if it is free, or if its visitor has lent it. */
  public boolean tryPreempt() {
    long present = owner;
    return present <= 0 && takeFrom(present);
  }

  /**
   * Opens the turn to {@link #tryPreempt} alone, while the visitor does something that may block.
   */
  public void allowPreemption() {
    VISITOR.setRelease(this, -Thread.currentThread().getId());
  }

  /** Ends a loan; if the turn was seized meanwhile, returns false, and the visit is over. */
  public boolean endPreemptible() {
    long self = Thread.currentThread().getId();
    return VISITOR.compareAndSet(this, -self, self);
  }

  /** Ends the visit. */
  public void unlock() {
    VISITOR.setRelease(this, 0L);
  }

  /** Returns whether this thread has the turn. */
  public boolean isHeldByCurrentThread() {
    return Thread.currentThread().getId() == owner;
  }

  /** Doubles the number of gentle visits that pass the pair by. */
  public void backOff() {
    visitsToSkip = (byte) (1 << setbacks);
    setbacks = (byte) Math.min(LONGEST_BACKOFF_SHIFT, setbacks + 1);
  }

  /** Ends the back-off. */
  public void recover() {
    setbacks = 0;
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
