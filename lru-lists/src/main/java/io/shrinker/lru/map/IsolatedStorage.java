package io.shrinker.lru.map;

import io.shrinker.api.Account;
import org.jspecify.annotations.Nullable;

/** Isolated mode: each stripe has an LRU of its own, and only the table is shared. */
final class IsolatedStorage<K, V> extends Storage<K, V> {
  private final int refill;

  IsolatedStorage(MapConfig shape, SpinLock[] latches, int[] slots, @Nullable Account account) {
    super(shape, latches, slots, 0, account);
    this.refill = shape.refill(shape.capacity());
  }

  @Override
  Outcome insert(int stripe, K key, V value, int hash, long weight, long word) {
    ActiveInactiveLists lru = lrus[stripe];
    lru.latch.lock();
    try {
      if (isRetired()) {
        return Outcome.RETRY;
      }
      boolean full = lru.free.isEmpty();
      if (full && lru.slots < shape.share(stripe)) {
        return Outcome.NEEDS_SLOTS;
      }
      if (full && table.word(hash) != word) {
        return Outcome.RETRY; // This may have become an overwrite, which must not evict.
      }
      lru.age();
      if (full) {
        lru.evict(refill);
      }
      return place(lru.inactive, key, value, hash, weight, word);
    } finally {
      try {
        lru.latch.unlock();
      } catch (Error overflow) {
        lru.latch.abandoned = true;
      }
    }
  }

  @Override
  void gather() {}

  @Override
  void gatherLocked() {}
}
