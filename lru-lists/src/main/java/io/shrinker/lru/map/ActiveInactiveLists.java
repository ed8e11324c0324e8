package io.shrinker.lru.map;

/**
 * An active, an inactive and a free list, with the second-chance rules of Linux's page reclaim. A
 * move into or within the first two goes to the young end and clears the reference bit. {@link
 * #lock} guards the lists.
 */
final class ActiveInactiveLists {
  static final int LISTS = 3;

  /** From {@link #reclaimOne}: the entry was referenced, and stays. */
  static final long REFERENCED = -2;

  final SpinLock lock;
  final SlotList free;
  final SlotList inactive;
  final SlotList active;

  /** The number of slots, including those lent to stripes. */
  final int slots;

  private final SlotHashTable<?, ?> table;
  private final int scanLimit;

  /** Makes an LRU over a range of slots, all free. */
  ActiveInactiveLists(Storage<?, ?> storage, SpinLock lock, int firstSlot, int slots) {
    this.lock = lock;
    this.free = storage.newList(lock, null);
    this.inactive = storage.newList(lock, free);
    this.active = storage.newList(lock, free);
    this.slots = slots;
    this.table = storage.table;
    this.scanLimit = storage.config.batch();
    free.fill(firstSlot, slots);
  }

  int size() {
    return inactive.size() + active.size();
  }

  /**
   * Moves a list's oldest entry to the active list if it is referenced, or else to the inactive.
   */
  void ageOldest(SlotList list) {
    int slot = list.oldest();
    list.move(slot, table.clearReferenced(slot) ? active : inactive);
  }

  /**
   * Tops up a short inactive list from the active one, and promotes referenced inactive entries.
   */
  void age() {
    if (inactive.size() < active.size()) {
      for (int left = Math.min(scanLimit, active.size()); left > 0; left--) {
        ageOldest(active);
      }
    }
    for (int left = Math.min(scanLimit, inactive.size()); left > 0; left--) {
      promoteIfReferenced(inactive.advance());
    }
  }

  /** Frees up to {@code wanted} slots, and at least one unless there is no entry. */
  void evict(int wanted) {
    int ahead = inactive.oldest();
    for (int left = Math.min(wanted, inactive.size()); left > 0; left--) {
      table.prefetch(ahead);
      ahead = inactive.younger(ahead);
    }
    int evicted = 0;
    for (int left = Math.min(scanLimit, inactive.size()); left > 0 && evicted < wanted; left--) {
      if (!promoteIfReferenced(inactive.oldest())) {
        evictOldest(inactive, Long.MAX_VALUE);
        evicted++;
      }
    }
    if (evicted == 0 && size() > 0) {
      evictOldest(inactive.isEmpty() ? active : inactive, Long.MAX_VALUE);
    }
  }

  /**
   * Scans the coldest entry for reclaim. There must be one.
   *
   * @return the weight evicted, {@link #REFERENCED} or {@link SlotHashTable#TOO_HEAVY}
   */
  long reclaimOne(boolean urgent, long maxWeight) {
    if (urgent) {
      return evictOldest(inactive.isEmpty() ? active : inactive, maxWeight);
    }
    if (inactive.size() < active.size()) {
      ageOldest(active);
    }
    return inactive.isEmpty() || promoteIfReferenced(inactive.oldest())
        ? REFERENCED
        : evictOldest(inactive, maxWeight);
  }

  private boolean promoteIfReferenced(int slot) {
    boolean wasReferenced = table.clearReferenced(slot);
    if (wasReferenced) {
      inactive.move(slot, active);
    }
    return wasReferenced;
  }

  /** An entry that is too heavy goes behind all others, so that reclaim reaches each of them. */
  private long evictOldest(SlotList list, long maxWeight) {
    int slot = list.oldest();
    long weight = table.evict(slot, maxWeight);
    list.move(slot, weight == SlotHashTable.TOO_HEAVY ? active : free);
    table.uncharge(weight);
    return weight;
  }
}
