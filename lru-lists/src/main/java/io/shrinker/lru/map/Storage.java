package io.shrinker.lru.map;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A hash table and its lists, at one size. The subclasses differ in how an insert gets its slot.
 *
 * <ul>
 *   <li>Each slot is on one list, and in the table unless that is a free list. A stack overflow can
 *       leave an empty slot on a list of entries, from which it is evicted like an entry.
 *   <li>Every write holds a lock and has seen that the storage is not obsolete. So an obsolete
 *       storage never changes under the readers that are still in it.
 * </ul>
 *
 * <p>Lock order: the global lock, stripes' locks in rising order, a bucket. The owner of the global
 * lock may take stripes' locks in any order, as no other thread then takes two.
 */
abstract class Storage<K, V> {
  enum InsertStatus {
    DONE,
    RETRY,
    NEEDS_SLOTS
  }

  /** Entries that reclaim scans in one LRU before it moves to the next. */
  private static final int SCAN_BATCH = 8;

  final MapConfig config;
  final SlotHashTable<K, V> table;
  final ActiveInactiveLists[] lrus;

  /** The global lock, which isolated mode needs only to resize, and then one for each stripe. */
  private final SpinLock[] locks;

  private final int[] links;
  private final List<SlotList> lists = new ArrayList<>();
  private final List<SlotList> freeLists = new ArrayList<>();

  /** Set under all the locks, and read under any one. */
  boolean obsolete;

  /** The LRU that reclaim visits next. Racy: it only spreads the loss. */
  private int cursor;

  /** The entries skipped as too heavy in this round of the cursor's LRU. Racy too. */
  private int skipped;

  /** Makes LRUs with these numbers of slots, and leaves room for more lists. */
  Storage(
      MapConfig config, SpinLock[] locks, int[] slots, int moreLists, @Nullable Account account) {
    this.config = config;
    this.locks = locks;
    this.table = new SlotHashTable<>(Arrays.stream(slots).sum(), account);
    this.links =
        SlotList.newLinks(table.slots(), ActiveInactiveLists.LISTS * slots.length + moreLists);
    this.lrus = new ActiveInactiveLists[slots.length];
    int first = 0;
    for (int i = 0; i < slots.length; i++) {
      lrus[i] =
          new ActiveInactiveLists(this, config.isolated() ? lock(i) : locks[0], first, slots[i]);
      first += slots[i];
    }
  }

  /** Inserts a key that was absent when its bucket held {@code word}. */
  abstract InsertStatus insert(int stripe, K key, V value, int hash, long weight, long word);

  /** Moves every entry and free slot into the LRUs. The caller holds the first LRU's lock. */
  void flush() {}

  /** As {@link #flush}, for a caller who holds every lock. */
  void flushLocked() {}

  final SpinLock lock(int stripe) {
    return locks[stripe + 1];
  }

  /** Makes a list during construction; a free list if {@code free} is null. */
  final SlotList newList(SpinLock lock, @Nullable SlotList free) {
    SlotList list = new SlotList(links, lists.size(), lock, free);
    lists.add(list);
    if (free == null) {
      freeLists.add(list);
    }
    return list;
  }

  /** Returns the number of entries: exact at rest, and never more than the slots. */
  final int size() {
    int size = table.slots();
    for (SlotList free : freeLists) {
      size = Math.max(0, size - free.recentSize());
    }
    return size;
  }

  /** Puts an entry on a list, whose lock the caller holds and whose free list has a slot. */
  final InsertStatus place(SlotList list, K key, V value, int hash, long weight, long word) {
    InsertStatus status = InsertStatus.RETRY;
    int slot = list.free.oldest();
    table.clearReferenced(slot);
    list.free.move(slot, list); // First, so that whoever finds the entry finds its lock.
    try {
      status = table.add(slot, key, value, hash, weight, word) ? InsertStatus.DONE : status;
      return status;
    } finally {
      if (status != InsertStatus.DONE) {
        list.move(slot, list.free);
      }
    }
  }

  /**
   * Overwrites the entry that was found with {@code word}; false if the search must be repeated.
   */
  final boolean replace(int stripe, int slot, V value, int hash, long weight, long word) {
    SpinLock lock = lock(stripe);
    lock.lock();
    try {
      return !obsolete && table.replace(slot, value, hash, weight, word);
    } finally {
      try {
        lock.unlock();
      } catch (Error overflow) {
        lock.abandoned = true;
      }
    }
  }

  /** Removes the entry that was found with {@code word}; null if the search must be repeated. */
  final @Nullable V remove(int slot, int hash, long word) {
    int id = SlotList.idOfList(links, slot);
    SlotList list = lists.get(id);
    list.lock.lock();
    try {
      if (obsolete || SlotList.idOfList(links, slot) != id) {
        return null;
      }
      long weight = table.weight(slot);
      V value = table.remove(slot, hash, word);
      if (value != null) {
        list.move(slot, list.free);
        table.uncharge(weight);
      }
      return value;
    } finally {
      try {
        list.lock.unlock();
      } catch (Error overflow) {
        list.lock.abandoned = true;
      }
    }
  }

  /**
   * Evicts for reclaim, a batch from each LRU. A skipped entry does not count towards the batch, so
   * that heavy entries cannot hide the light ones behind them.
   */
  final ScanResult scan(ScanRequest request) {
    int scanned = 0;
    int freed = 0;
    long bytes = 0;
    int idle = 0;
    while (idle < lrus.length && scanned < request.maxObjects() && bytes < request.bytesWanted()) {
      ActiveInactiveLists lru = lrus[cursor];
      idle++;
      if (!lru.lock.tryLock()) {
        cursor = (cursor + 1) % lrus.length;
        return freed == 0 ? ScanResult.stop() : ScanResult.of(scanned, freed);
      }
      try {
        if (scanned == 0) {
          flush();
        }
        skipped = skipped < lru.size() ? skipped : 0;
        boolean midLap = false;
        int left = obsolete ? 0 : SCAN_BATCH;
        while (left > 0
            && skipped < lru.size()
            && scanned < request.maxObjects()
            && bytes < request.bytesWanted()) {
          idle = 0;
          scanned++;
          long room = request.maxBytes() - (request.maxBytes() == Long.MAX_VALUE ? 0 : bytes);
          long weight = lru.reclaimOne(request.urgent(), room);
          midLap = weight == SlotHashTable.TOO_HEAVY;
          if (midLap) {
            skipped++;
          } else {
            left--;
          }
          if (weight >= 0) {
            freed++;
            bytes = LongMath.saturatedAdd(bytes, weight);
          }
        }
        if (!midLap || skipped >= lru.size()) {
          skipped = 0;
          cursor = (cursor + 1) % lrus.length;
        }
      } finally {
        try {
          lru.lock.unlock();
        } catch (Error overflow) {
          lru.lock.abandoned = true;
        }
      }
    }
    return ScanResult.of(scanned, freed);
  }

  /** Copies the flushed entries, in order, to a new storage with room for them. */
  final void copyTo(Storage<K, V> target) {
    for (int i = 0; i < lrus.length; i++) {
      copy(lrus[i].inactive, target.table, target.lrus[i].inactive);
      copy(lrus[i].active, target.table, target.lrus[i].active);
    }
  }

  private void copy(SlotList list, SlotHashTable<K, V> targetTable, SlotList targetList) {
    int slot = list.oldest();
    for (int left = list.size(); left > 0; left--) {
      if (table.value(slot) != null) {
        int targetSlot = targetList.free.oldest();
        targetList.free.move(targetSlot, targetList);
        table.copy(slot, targetTable, targetSlot);
      }
      slot = list.younger(slot);
    }
  }
}
