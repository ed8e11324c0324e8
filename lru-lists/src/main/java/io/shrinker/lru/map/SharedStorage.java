package io.shrinker.lru.map;

import io.shrinker.api.Account;
import org.jspecify.annotations.Nullable;

/**
 * Shared mode: one LRU under the global latch. Each stripe borrows a batch of free slots from it,
 * and keeps the entries that it puts in them on a pending list until it comes for more.
 */
final class SharedStorage<K, V> extends Storage<K, V> {
  /** A stripe is idle once it has let this many of its turns at refilling go by. */
  private static final int IDLE_TURNS = 2;

  private final ActiveInactiveLists lru;
  private final SlotList[] pending;
  private final int refill;

  // Guarded by the global latch.
  private final long[] lastRefill;
  private long refills;

  /** No stripe had a free slot when last asked, and none has come back to the LRU since. */
  private boolean full;

  SharedStorage(MapConfig shape, SpinLock[] latches, int[] slots, @Nullable Account account) {
    super(shape, latches, slots, 2 * shape.stripes(), account);
    this.lru = lrus[0];
    this.refill = shape.refill(lru.slots);
    this.lastRefill = new long[shape.stripes()];
    this.pending = new SlotList[shape.stripes()];
    for (int stripe = 0; stripe < pending.length; stripe++) {
      pending[stripe] = newList(latch(stripe), newList(latch(stripe), null));
    }
  }

  @Override
  Outcome insert(int stripe, K key, V value, int hash, long weight, long word) {
    Outcome outcome = insert(stripe, key, value, hash, weight, word, /* mayRefill= */ false);
    if (outcome != Outcome.NEEDS_SLOTS) {
      return outcome;
    }
    lru.latch.lock();
    try {
      return insert(stripe, key, value, hash, weight, word, /* mayRefill= */ true);
    } finally {
      try {
        lru.latch.unlock();
      } catch (Error overflow) {
        lru.latch.abandoned = true;
      }
    }
  }

  /** A caller that allows a refill holds the global latch. */
  private Outcome insert(
      int stripe, K key, V value, int hash, long weight, long word, boolean mayRefill) {
    SlotList own = pending[stripe];
    own.latch.lock();
    try {
      // If the bucket has changed, this may have become an overwrite, which must not evict.
      if (isRetired() || (mayRefill && table.word(hash) != word)) {
        return Outcome.RETRY;
      }
      if (own.free.isEmpty() && !(mayRefill && refill(stripe))) {
        return Outcome.NEEDS_SLOTS;
      }
      return place(own, key, value, hash, weight, word);
    } finally {
      try {
        own.latch.unlock();
      } catch (Error overflow) {
        own.latch.abandoned = true;
      }
    }
  }

  /** Gives a stripe at least one free slot; false if the map should grow instead. */
  private boolean refill(int stripe) {
    if (!lru.free.isEmpty()) {
      full = false;
    } else if (lru.slots < shape.capacity()) {
      return false;
    } else if (!full) {
      recallAllBut(stripe);
      full = lru.free.isEmpty();
    }
    recallOneIfIdle(stripe);
    recallLocked(stripe);
    lru.age();
    if (lru.free.isEmpty() && lru.size() == 0) {
      recallAllBut(stripe);
    }
    if (lru.free.isEmpty()) {
      lru.evict(refill);
    }
    lru.free.moveOldest(refill, pending[stripe].free);
    return true;
  }

  /** Looks at one stripe for each refill, so that an idle one's entries age like the rest. */
  private void recallOneIfIdle(int refilling) {
    lastRefill[refilling] = ++refills;
    int stripe = (int) (refills % pending.length);
    if (refills - lastRefill[stripe] > (long) IDLE_TURNS * pending.length) {
      lastRefill[stripe] = refills;
      recall(stripe);
    }
  }

  private void recallAllBut(int held) {
    for (int stripe = 0; stripe < pending.length; stripe++) {
      if (stripe != held) {
        recall(stripe);
      }
    }
  }

  private void recall(int stripe) {
    SpinLock latch = latch(stripe);
    latch.lock();
    try {
      recallLocked(stripe);
    } finally {
      try {
        latch.unlock();
      } catch (Error overflow) {
        latch.abandoned = true;
      }
    }
  }

  /** Takes a stripe's pending entries and free slots into the LRU. */
  private void recallLocked(int stripe) {
    SlotList list = pending[stripe];
    while (!list.isEmpty()) {
      lru.sortOldest(list);
    }
    list.free.moveOldest(Integer.MAX_VALUE, lru.free);
  }

  @Override
  void gather() {
    recallAllBut(-1);
  }

  @Override
  void gatherLocked() {
    for (int stripe = 0; stripe < pending.length; stripe++) {
      recallLocked(stripe);
    }
  }
}
