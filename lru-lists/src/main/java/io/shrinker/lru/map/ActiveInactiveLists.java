package io.shrinker.lru.map;

/**
 * An active, an inactive and a free list, and the rules that move slots between them. A move into
 * or within the first two goes to the young end and clears the flag. Guarded by its latch.
 */
final class ActiveInactiveLists {
  static final int LISTS = 3;

  /** From {@link #reclaimOne}: a flag saved the entry. */
  static final long IN_USE = -2;

  final SpinLock latch;
  final SlotList free;
  final SlotList inactive;
  final SlotList active;

  /** The slots that it was given, including any that it has lent to stripes. */
  final int slots;

  private final SlotHashTable<?, ?> table;
  private final int scanLimit;

  /** Makes an LRU over a range of slots, all free. */
  ActiveInactiveLists(Storage<?, ?> generation, SpinLock latch, int firstSlot, int slots) {
    this.latch = latch;
    this.free = generation.newList(latch, null);
    this.inactive = generation.newList(latch, free);
    this.active = generation.newList(latch, free);
    this.slots = slots;
    this.table = generation.table;
    this.scanLimit = generation.shape.batch();
    free.fill(firstSlot, slots);
  }

  int size() {
    return inactive.size() + active.size();
  }

  /** Moves a list's oldest entry to the active list if it is flagged, or else to the inactive. */
  void sortOldest(SlotList list) {
    int slot = list.oldest();
    list.move(slot, table.unflag(slot) ? active : inactive);
  }

  /** Tops up a short inactive list from the active one, and promotes flagged inactive entries. */
  void age() {
    if (inactive.size() < active.size()) {
      for (int left = Math.min(scanLimit, active.size()); left > 0; left--) {
        sortOldest(active);
      }
    }
    for (int left = Math.min(scanLimit, inactive.size()); left > 0; left--) {
      promoteIfFlagged(inactive.advance());
    }
  }

  /** Frees up to that many slots, and at least one unless there is no entry. */
  void evict(int wanted) {
    int ahead = inactive.oldest();
    for (int left = Math.min(wanted, inactive.size()); left > 0; left--) {
      table.prefetch(ahead);
      ahead = inactive.younger(ahead);
    }
    int evicted = 0;
    for (int left = Math.min(scanLimit, inactive.size()); left > 0 && evicted < wanted; left--) {
      if (!promoteIfFlagged(inactive.oldest())) {
        evictOldest(inactive, Long.MAX_VALUE);
        evicted++;
      }
    }
    if (evicted == 0 && size() > 0) {
      evictOldest(inactive.isEmpty() ? active : inactive, Long.MAX_VALUE);
    }
  }

  /**
   * Examines the coldest entry for reclaim. There must be one.
   *
   * @return the weight evicted, {@link #IN_USE} or {@link SlotHashTable#TOO_HEAVY}
   */
  long reclaimOne(boolean urgent, long maxWeight) {
    if (urgent) {
      return evictOldest(inactive.isEmpty() ? active : inactive, maxWeight);
    }
    if (inactive.size() < active.size()) {
      sortOldest(active);
    }
    return inactive.isEmpty() || promoteIfFlagged(inactive.oldest())
        ? IN_USE
        : evictOldest(inactive, maxWeight);
  }

  private boolean promoteIfFlagged(int slot) {
    boolean flagged = table.unflag(slot);
    if (flagged) {
      inactive.move(slot, active);
    }
    return flagged;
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
