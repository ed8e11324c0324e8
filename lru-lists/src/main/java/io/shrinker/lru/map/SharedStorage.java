package io.shrinker.lru.map;

import io.shrinker.api.Account;
import org.jspecify.annotations.Nullable;

/**
 * Shared mode: one LRU under the global lock. Each stripe borrows a batch of free slots from it,
 * and keeps its new entries on a pending list until its next refill. A stripe's {@link SpinLock}
 * guards its pending and free lists.
 */
final class SharedStorage<K, V> extends Storage<K, V> {
  /** A stripe is idle if it has not refilled during this many refills per stripe. */
  private static final int IDLE_ROUNDS = 2;

  private final ActiveInactiveLists lru;
  private final SlotList[] pending;
  private final int refill;

  // Guarded by the global lock.
  private final long[] lastRefill;
  private long refills;

  /** No stripe had a free slot at the last flush, and none has come back to the LRU since. */
  private boolean full;

  SharedStorage(MapConfig config, SpinLock[] locks, int[] slots, @Nullable Account account) {
    super(config, locks, slots, 2 * config.stripes(), account);
    this.lru = lrus[0];
    this.refill = config.refill(lru.slots);
    this.lastRefill = new long[config.stripes()];
    this.pending = new SlotList[config.stripes()];
    for (int stripe = 0; stripe < pending.length; stripe++) {
      pending[stripe] = newList(lock(stripe), newList(lock(stripe), null));
    }
  }

  @Override
  InsertStatus insert(int stripe, K key, V value, int hash, long weight, long word) {
    InsertStatus status = insert(stripe, key, value, hash, weight, word, /* mayRefill= */ false);
    if (status != InsertStatus.NEEDS_SLOTS) {
      return status;
    }
    lru.lock.lock();
    try {
      return insert(stripe, key, value, hash, weight, word, /* mayRefill= */ true);
    } finally {
      try {
        lru.lock.unlock();
      } catch (Error overflow) {
        lru.lock.abandoned = true;
      }
    }
  }

  /** A caller that allows a refill holds the global lock. */
  private InsertStatus insert(
      int stripe, K key, V value, int hash, long weight, long word, boolean mayRefill) {
    SlotList own = pending[stripe];
    own.lock.lock();
    try {
      // If the bucket has changed, this may have become an overwrite, which must not evict.
      if (obsolete || (mayRefill && table.word(hash) != word)) {
        return InsertStatus.RETRY;
      }
      if (own.free.isEmpty() && !(mayRefill && refill(stripe))) {
        return InsertStatus.NEEDS_SLOTS;
      }
      return place(own, key, value, hash, weight, word);
    } finally {
      try {
        own.lock.unlock();
      } catch (Error overflow) {
        own.lock.abandoned = true;
      }
    }
  }

  /** Gives a stripe at least one free slot; false if the map should grow instead. */
  private boolean refill(int stripe) {
    if (!lru.free.isEmpty()) {
      full = false;
    } else if (lru.slots < config.capacity()) {
      return false;
    } else if (!full) {
      flushAllBut(stripe);
      full = lru.free.isEmpty();
    }
    flushOneIfIdle(stripe);
    flushStripeLocked(stripe);
    lru.age();
    if (lru.free.isEmpty() && lru.size() == 0) {
      flushAllBut(stripe);
    }
    if (lru.free.isEmpty()) {
      lru.evict(refill);
    }
    lru.free.moveOldest(refill, pending[stripe].free);
    return true;
  }

  /** An idle stripe's pending entries would never age, so each refill checks one stripe. */
  private void flushOneIfIdle(int refilling) {
    lastRefill[refilling] = ++refills;
    int stripe = (int) (refills % pending.length);
    if (refills - lastRefill[stripe] > (long) IDLE_ROUNDS * pending.length) {
      lastRefill[stripe] = refills;
      flushStripe(stripe);
    }
  }

  private void flushAllBut(int held) {
    for (int stripe = 0; stripe < pending.length; stripe++) {
      if (stripe != held) {
        flushStripe(stripe);
      }
    }
  }

  private void flushStripe(int stripe) {
    SpinLock lock = lock(stripe);
    lock.lock();
    try {
      flushStripeLocked(stripe);
    } finally {
      try {
        lock.unlock();
      } catch (Error overflow) {
        lock.abandoned = true;
      }
    }
  }

  /** Takes a stripe's pending entries and free slots into the LRU. */
  private void flushStripeLocked(int stripe) {
    SlotList list = pending[stripe];
    while (!list.isEmpty()) {
      lru.ageOldest(list);
    }
    list.free.moveOldest(Integer.MAX_VALUE, lru.free);
  }

  @Override
  void flush() {
    flushAllBut(-1);
  }

  @Override
  void flushLocked() {
    for (int stripe = 0; stripe < pending.length; stripe++) {
      flushStripeLocked(stripe);
    }
  }
}
