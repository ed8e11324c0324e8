package io.shrinker.lru.reply;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The slots that all stripes share, and the damped rule by which their number grows. Thread-safe;
 * the monitor guards the rule's state and each change of the limit, and is a leaf.
 */
public final class AdaptiveCapacity {
  /** A shorter burst is no reason to grow. Also the least time between two steps. */
  private static final long BURST_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  /** Shortages count for half after this long, so that rare ones never add up to a step. */
  private static final long HALF_LIFE_NANOS = TimeUnit.SECONDS.toNanos(60);

  /** Shortages must exceed this fraction of the slots. */
  private static final int THRESHOLD_DIVISOR = 16;

  /** Lowering leaves this fraction spare, or the next ripple in the load would evict the young. */
  private static final int HEADROOM_DIVISOR = 4;

  private final AtomicInteger used = new AtomicInteger();
  private final int initial;
  private volatile int limit;
  private volatile int maximum;
  private volatile int step;
  private boolean windowStarted;
  private long windowStart;
  private long shortages;

  /** Takes settings that have been checked. */
  public AdaptiveCapacity(int initial, int maximum, int step) {
    this.initial = initial;
    this.limit = initial;
    this.maximum = maximum;
    this.step = step;
  }

  /** Returns the number of slots. */
  public int limit() {
    return limit;
  }

  /** Returns the slots taken. */
  public int used() {
    return used.get();
  }

  /** Sets the slots added by one step. */
  public void setStep(int step) {
    this.step = step;
  }

  /** Sets where growth ends, and brings the limit within it. */
  public synchronized void setMaximum(int maximum) {
    this.maximum = maximum;
    limit = Math.min(maximum, Math.max(initial, limit));
  }

  boolean tryTake() {
    for (int taken = used.get(); taken < limit; taken = used.get()) {
      if (used.compareAndSet(taken, taken + 1)) {
        return true;
      }
    }
    return false;
  }

  void takeBeyondLimit() {
    used.incrementAndGet();
  }

  void release() {
    used.decrementAndGet();
  }

  /** Counts a call that found only young replies to evict. Returns whether the limit rose. */
  boolean recordShortage(long now) {
    return limit < maximum && growIfDue(now);
  }

  private synchronized boolean growIfDue(long now) {
    shortages++;
    if (!windowStarted) {
      windowStarted = true;
      windowStart = now;
    } else if (now - windowStart > HALF_LIFE_NANOS) {
      shortages /= 2;
      windowStart = now;
    } else if (now - windowStart > BURST_NANOS && shortages > limit / THRESHOLD_DIVISOR) {
      shortages = 0;
      windowStart = now;
      limit = (int) Math.min(maximum, (long) limit + step);
      return true;
    }
    return false;
  }

  /** Lowers the limit towards what is in use, but not below where it started. */
  synchronized void lower() {
    long taken = used.get();
    limit = (int) Math.min(limit, Math.max(initial, taken + taken / HEADROOM_DIVISOR));
  }
}
