package io.shrinker.lru.reply;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The number of entries that a reply cache may hold, which grows in steps while young replies are
 * being evicted. Thread-safe. The limit changes only under the monitor, under which no other lock
 * is taken.
 */
public final class AdaptiveCapacity {
  /** A shorter burst is no reason to grow. Also the least time between two steps. */
  private static final long BURST_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  /** Shortages count for half after this long, so that rare ones never add up to a step. */
  private static final long HALF_LIFE_NANOS = TimeUnit.SECONDS.toNanos(60);

  /** Shortages must exceed this fraction of the slots. */
  private static final int THRESHOLD_DIVISOR = 16;

  /** Lowering leaves this fraction spare, or a small rise in the load would evict the young. */
  private static final int HEADROOM_DIVISOR = 4;

  private final AtomicInteger used = new AtomicInteger();
  private final int initial;
  private volatile int limit;
  private volatile int maximum;
  private volatile int step;

  @GuardedBy("this")
  private boolean windowStarted;

  @GuardedBy("this")
  private long windowStart;

  @GuardedBy("this")
  private long shortages;

  public AdaptiveCapacity(int initial, int maximum, int step) {
    this.initial = initial;
    this.limit = initial;
    this.maximum = maximum;
    this.step = step;
  }

  public int limit() {
    return limit;
  }

  public int used() {
    return used.get();
  }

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
