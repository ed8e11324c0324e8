package io.shrinker.hibernate;

import java.util.concurrent.atomic.AtomicReferenceArray;

/**
 * When each row was last written, in constant space for a whole session factory.
 *
 * <p>A transaction of any age may still try to cache what it read, so no write can be forgotten,
 * yet a record for each row would grow without bound. Rows therefore hash to slots. A slot knows
 * its latest row's time, and one upper bound for all its other rows. An answer may be too late,
 * which costs a put, but is never too early. Lock-free.
 */
final class RecentWrites {
  /**
   * A put is refused needlessly only if two other rows of its slot were written during its
   * transaction: one put in 3,400 at 100 writes, and one in 40 at 1,000. A full table takes 144
   * KiB.
   */
  private static final int SLOTS = 4096;

  private final AtomicReferenceArray<Slot> slots = new AtomicReferenceArray<>(SLOTS);

  void record(int hash, long time) {
    slots.updateAndGet(
        hash & (SLOTS - 1), slot -> slot == null ? new Slot(hash, time, 0) : slot.with(hash, time));
  }

  /** Returns a time that is no earlier than the last write of the row; 0 if there was none. */
  long lastWrite(int hash) {
    Slot slot = slots.get(hash & (SLOTS - 1));
    return slot == null ? 0 : slot.hash == hash ? slot.latest : slot.others;
  }

  /** Spreads the bits of a hash code, by Fibonacci hashing with the high half folded down. */
  static int mix(int hashCode) {
    int product = hashCode * 0x9E3779B9;
    return product ^ (product >>> 16);
  }

  /** Invariant: {@code latest >= others}, although racing writers may record out of order. */
  private record Slot(int hash, long latest, long others) {
    Slot with(int written, long time) {
      return new Slot(written, Math.max(latest, time), written == hash ? others : latest);
    }
  }
}
