package io.shrinker.lru.reply;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.lru.map.SlotHashTable;
import org.jspecify.annotations.Nullable;

/**
 * The empty slots of one table. Each stripe has a local free list, guarded by the stripe's lock,
 * and exchanges batches with a shared pool. No other lock is taken under this object's monitor.
 */
final class FreeSlots {
  /** Their references fill two cache lines, so that threads seldom write to the same one. */
  static final int BATCH = 16;

  /** Twice a batch, so that alternating adds and removals stay off the pool. */
  private static final int MAX_LOCAL = 2 * BATCH;

  /** The index of a local list's count. Its slots follow, with a cache line of padding around. */
  private static final int COUNT = 16;

  private final int[] @Nullable [] localLists;
  private final int[] pool;

  @GuardedBy("this")
  private int pooled;

  /** Starts with all the table's empty slots in the pool. */
  FreeSlots(SlotHashTable<?, ?> table, int stripes) {
    localLists = new int[stripes][];
    pool = new int[table.slots()];
    for (int slot = table.slots() - 1; slot >= 0; slot--) {
      if (table.value(slot) == null) {
        pool[pooled++] = slot;
      }
    }
  }

  /** Returns a slot, or {@link SlotHashTable#NONE} if neither the stripe nor the pool has one. */
  int take(int stripe) {
    int[] local = localLists[stripe];
    if (local == null) {
      local = new int[2 * COUNT + 1 + MAX_LOCAL];
      localLists[stripe] = local;
    }
    if (local[COUNT] == 0 && !refill(local)) {
      return SlotHashTable.NONE;
    }
    int top = local[COUNT]--;
    return local[COUNT + top];
  }

  /** Takes a slot back. Allocates nothing. */
  void release(int stripe, int slot) {
    int[] local = localLists[stripe];
    if (local == null) {
      addToPool(slot);
      return;
    }
    if (local[COUNT] == MAX_LOCAL) {
      flush(local);
    }
    int top = ++local[COUNT];
    local[COUNT + top] = slot;
  }

  synchronized boolean isPoolEmpty() {
    return pooled == 0;
  }

  /** Returns the number of empty slots. The caller holds every stripe's lock. */
  synchronized int count() {
    int count = pooled;
    for (int[] local : localLists) {
      count += local == null ? 0 : local[COUNT];
    }
    return count;
  }

  private synchronized void addToPool(int slot) {
    pool[pooled++] = slot;
  }

  private synchronized boolean refill(int[] local) {
    int drawn = Math.min(BATCH, pooled);
    pooled -= drawn;
    System.arraycopy(pool, pooled, local, COUNT + 1, drawn);
    local[COUNT] = drawn;
    return drawn > 0;
  }

  private synchronized void flush(int[] local) {
    local[COUNT] -= BATCH;
    System.arraycopy(local, COUNT + 1 + local[COUNT], pool, pooled, BATCH);
    pooled += BATCH;
  }
}
