package io.shrinker.lru.map;

import io.shrinker.api.Account;
import org.jspecify.annotations.Nullable;

/** Isolated mode: each stripe has an LRU of its own, and only the table is shared. */
final class IsolatedStorage<K, V> extends Storage<K, V> {
  private final int refill;

  IsolatedStorage(MapConfig config, SpinLock[] locks, int[] slots, @Nullable Account account) {
    super(config, locks, slots, 0, account);
    this.refill = config.refill(config.capacity());
  }

  @Override
  InsertStatus insert(int stripe, K key, V value, int hash, long weight, long word) {
    ActiveInactiveLists lru = lrus[stripe];
    lru.lock.lock();
    try {
      if (obsolete) {
        return InsertStatus.RETRY;
      }
      boolean full = lru.free.isEmpty();
      if (full && lru.slots < config.share(stripe)) {
        return InsertStatus.NEEDS_SLOTS;
      }
      if (full && table.word(hash) != word) {
        return InsertStatus.RETRY; // This may have become an overwrite, which must not evict.
      }
      lru.age();
      if (full) {
        lru.evict(refill);
      }
      return place(lru.inactive, key, value, hash, weight, word);
    } finally {
      try {
        lru.lock.unlock();
      } catch (Error overflow) {
        lru.lock.abandoned = true;
      }
    }
  }
}
