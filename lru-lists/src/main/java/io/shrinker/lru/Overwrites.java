package io.shrinker.lru;

import java.util.concurrent.atomic.LongAdder;

/** The counts of the puts that took no lock. Thread-safe. */
final class Overwrites {
  private final LongAdder replaced = new LongAdder();
  private final LongAdder repeated = new LongAdder();

  /** Counts a put, which brought another value or the same one again. */
  void count(boolean another) {
    (another ? replaced : repeated).increment();
  }

  void addTo(CacheCounters sum) {
    long others = replaced.sum();
    sum.puts += others + repeated.sum();
    sum.addRemovals(RemovalCause.REPLACED, others);
  }
}
