package io.shrinker.benchmarks.soak;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Has the collector take the soft segments while they are in use. The budget keeps the heap too
 * comfortable for a spike to do so, but a JVM clears soft references before it refuses an array.
 */
final class SoftClearingSubject implements Subject {
  /** Long enough for the caches to fill again. */
  private static final long GAP_NANOS = TimeUnit.SECONDS.toNanos(7);

  private final AtomicLong last = new AtomicLong(System.nanoTime());
  private final LeakDetector leaks;

  SoftClearingSubject(LeakDetector leaks) {
    this.leaks = leaks;
  }

  @Override
  public void act(Tenant tenant) {
    long now = System.nanoTime();
    long before = last.get();
    if (now - before > GAP_NANOS && last.compareAndSet(before, now)) {
      int wholeHeap = (int) Math.min(Integer.MAX_VALUE - 8, Runtime.getRuntime().maxMemory() / 8);
      try {
        leaks.watch(new long[wholeHeap]); // Used, so that no compiler leaves it out.
      } catch (OutOfMemoryError expected) {
        // Only this allocation fails.
      }
    }
  }
}
