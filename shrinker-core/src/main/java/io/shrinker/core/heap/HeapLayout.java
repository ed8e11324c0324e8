package io.shrinker.core.heap;

/**
 * What is fixed about a heap.
 *
 * @param capacity the most that it can hold
 * @param softCapacity the use above which its collector runs without pause; else the same
 * @param oldCapacity the most that its old space can hold, if that is a fixed part; else the same
 * @param concurrent whether it is collected while the application runs
 * @param known whether we know its collector's habits
 */
record HeapLayout(
    long capacity, long softCapacity, long oldCapacity, boolean concurrent, boolean known) {
  boolean hasFixedOldSpace() {
    return oldCapacity < capacity;
  }

  /** Returns that share of the capacity, in bytes. */
  double share(double fraction) {
    return fraction * capacity;
  }
}
