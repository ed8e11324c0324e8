package io.shrinker.lru.reply;

import io.shrinker.lru.map.SlotHashTable;
import org.jspecify.annotations.Nullable;

/**
 * The empty slots of one table. Each bucket that stores calls has a few at hand, under its own
 * lock, and trades batches with a pool. The monitor guards the pool, and is a leaf.
 */
final class FreeSlots {
  /** Their references fill two cache lines, so that threads seldom write to the same one. */
  static final int BATCH = 16;

  /** Twice a batch, so that a call in and a call out never trade. */
  private static final int FULL_HAND = 2 * BATCH;

  /** A hand's count, after a cache line of padding. Its slots follow, and then another line. */
  private static final int COUNT = 16;

  private final int[] @Nullable [] hands;
  private final int[] pool;
  private int pooled;

  /** Starts with all the table's empty slots in the pool. */
  FreeSlots(SlotHashTable<?, ?> table, int buckets) {
    hands = new int[buckets][];
    pool = new int[table.slots()];
    for (int slot = table.slots() - 1; slot >= 0; slot--) {
      if (table.value(slot) == null) {
        pool[pooled++] = slot;
      }
    }
  }

  /** Returns a slot, or {@link SlotHashTable#NONE} if neither the bucket nor the pool has one. */
  int take(int bucket) {
    int[] hand = hands[bucket];
    if (hand == null) {
      hand = new int[2 * COUNT + 1 + FULL_HAND];
      hands[bucket] = hand;
    }
    if (hand[COUNT] == 0 && !draw(hand)) {
      return SlotHashTable.NONE;
    }
    int top = hand[COUNT]--;
    return hand[COUNT + top];
  }

  /** Takes a slot back. Allocates nothing. */
  void give(int bucket, int slot) {
    int[] hand = hands[bucket];
    if (hand == null) {
      addToPool(slot);
      return;
    }
    if (hand[COUNT] == FULL_HAND) {
      discard(hand);
    }
    int top = ++hand[COUNT];
    hand[COUNT + top] = slot;
  }

  synchronized boolean isPoolEmpty() {
    return pooled == 0;
  }

  /** Returns the number of empty slots. The caller holds every bucket's lock. */
  synchronized int count() {
    int count = pooled;
    for (int[] hand : hands) {
      count += hand == null ? 0 : hand[COUNT];
    }
    return count;
  }

  private synchronized void addToPool(int slot) {
    pool[pooled++] = slot;
  }

  private synchronized boolean draw(int[] hand) {
    int drawn = Math.min(BATCH, pooled);
    pooled -= drawn;
    System.arraycopy(pool, pooled, hand, COUNT + 1, drawn);
    hand[COUNT] = drawn;
    return drawn > 0;
  }

  private synchronized void discard(int[] hand) {
    hand[COUNT] -= BATCH;
    System.arraycopy(hand, COUNT + 1 + hand[COUNT], pool, pooled, BATCH);
    pooled += BATCH;
  }
}
