package io.shrinker.lru.map;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * Deals stripes to threads in the order of their first write, so that a few writers get one each
 * whatever their IDs. Threads whose IDs agree in the low bits share a seat, which keeps the table
 * fixed in size and free of references to threads. Thread-safe.
 */
final class StripeAssigner {
  /** A pool's threads have IDs close together, and so get seats of their own. */
  private static final int FEWEST_SEATS = 256;

  private final int stripes;
  private final AtomicInteger dealt = new AtomicInteger();

  /** A stripe's number plus 1, or 0 if none is dealt yet. */
  private final AtomicIntegerArray seats;

  StripeAssigner(int stripes) {
    this.stripes = stripes;
    this.seats = new AtomicIntegerArray(Math.max(FEWEST_SEATS, 4 * Integer.highestOneBit(stripes)));
  }

  /** Returns the calling thread's stripe, which never changes. */
  int stripe() {
    int seat = (int) Thread.currentThread().getId() & (seats.length() - 1);
    if (seats.get(seat) == 0) {
      seats.compareAndSet(seat, 0, dealt.getAndIncrement() % stripes + 1);
    }
    return seats.get(seat) - 1;
  }
}
