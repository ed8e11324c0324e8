package io.shrinker.lru.map;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * Assigns stripes to threads in the order of their first write, so that a few writers get one each
 * whatever their IDs. Threads whose IDs agree in the low bits share a cell, which keeps the table
 * fixed in size and free of references to threads. Thread-safe.
 */
final class StripeAssigner {
  /** A pool's threads have IDs close together, and so get cells of their own. */
  private static final int MIN_CELLS = 256;

  private final int stripes;
  private final AtomicInteger assigned = new AtomicInteger();

  /** A stripe's number plus 1, or 0 if none is assigned yet. */
  private final AtomicIntegerArray cells;

  StripeAssigner(int stripes) {
    this.stripes = stripes;
    this.cells = new AtomicIntegerArray(Math.max(MIN_CELLS, 4 * Integer.highestOneBit(stripes)));
  }

  /** Returns the calling thread's stripe, which never changes. */
  int stripe() {
    int cell = (int) Thread.currentThread().getId() & (cells.length() - 1);
    if (cells.get(cell) == 0) {
      cells.compareAndSet(cell, 0, assigned.getAndIncrement() % stripes + 1);
    }
    return cells.get(cell) - 1;
  }
}
