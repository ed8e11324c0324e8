package io.shrinker.lru.slots;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A table and its lists, at one size. The two modes differ in how an insert gets its slot.
 *
 * <ul>
 *   <li>Each slot is on one list, and in the table unless that is a free list. So there are never
 *       more entries than slots.
 *   <li>Every write holds a latch and has seen that the generation is not retired. Retiring takes
 *       all the latches, so a retired generation is frozen for the readers that are still in it.
 * </ul>
 *
 * <p>Lock order: the global latch, stripes' latches in rising order, a bucket. The holder of the
 * global latch may take stripes' latches in any order, as nobody else then takes two.
 */
abstract class Generation<K, V> {
  /** What became of an insert. */
  enum Outcome {
    DONE,
    RETRY,
    NEEDS_SLOTS
  }

  /** Entries that reclaim examines in one LRU before it turns to the next. */
  private static final int RECLAIM_TURN = 8;

  final Shape shape;
  final Table<K, V> table;
  final Lru[] lrus;

  /** The global latch, which isolated mode needs only to resize, and then one for each stripe. */
  private final Latch[] latches;

  private final int[] links;
  private final List<SlotList> lists = new ArrayList<>();
  private final List<SlotList> freeLists = new ArrayList<>();
  private boolean retired;

  /** The LRU that reclaim visits next. Racy: it only spreads the loss. */
  private int hand;

  /** Makes LRUs with these numbers of slots, and leaves room for more lists. */
  Generation(Shape shape, Latch[] latches, int[] slots, int moreLists, @Nullable Account account) {
    this.shape = shape;
    this.latches = latches;
    this.table = new Table<>(Arrays.stream(slots).sum(), account);
    this.links = SlotList.newLinks(table.slots(), Lru.LISTS * slots.length + moreLists);
    this.lrus = new Lru[slots.length];
    int first = 0;
    for (int i = 0; i < slots.length; i++) {
      lrus[i] = new Lru(this, shape.isolated() ? latch(i) : latches[0], first, slots[i]);
      first += slots[i];
    }
  }

  /** Inserts a key that was absent as of its bucket's word. */
  abstract Outcome insert(int stripe, K key, V value, int hash, long weight, long word);

  /** Moves every entry and free slot into the LRUs. The caller holds the global latch alone. */
  abstract void gather();

  /** As {@link #gather}, for a caller who holds every latch. */
  abstract void gatherLocked();

  final Latch latch(int stripe) {
    return latches[stripe + 1];
  }

  /** Makes a list during construction; a free list, if it is given none. */
  final SlotList newList(Latch latch, @Nullable SlotList free) {
    SlotList list = new SlotList(links, lists.size(), latch, free);
    lists.add(list);
    if (free == null) {
      freeLists.add(list);
    }
    return list;
  }

  final boolean isRetired() {
    return retired;
  }

  final void retire() {
    retired = true;
  }

  /** Returns the number of entries: exact at rest, and never more than the slots. */
  final int size() {
    int size = table.slots();
    for (SlotList free : freeLists) {
      size = Math.max(0, size - free.recentSize());
    }
    return size;
  }

  /** Puts an entry on a list, whose latch the caller holds and whose free list has a slot. */
  final Outcome place(SlotList list, K key, V value, int hash, long weight, long word) {
    int slot = list.free.oldest();
    table.unflag(slot);
    list.free.move(slot, list); // First, so that whoever finds the entry finds its latch.
    boolean added = false;
    try {
      added = table.add(slot, key, value, hash, weight, word);
      return added ? Outcome.DONE : Outcome.RETRY;
    } finally {
      if (!added) {
        list.move(slot, list.free);
      }
    }
  }

  /** Overwrites the entry found as of that word; false if the search must be repeated. */
  final boolean replace(int stripe, int slot, V value, int hash, long weight, long word) {
    Latch latch = latch(stripe);
    latch.lock();
    try {
      return !retired && table.replace(slot, value, hash, weight, word);
    } finally {
      latch.unlock();
    }
  }

  /** Removes the entry found as of that word; null if the search must be repeated. */
  final @Nullable V remove(int slot, int hash, long word) {
    int id = SlotList.idOfList(links, slot);
    SlotList list = lists.get(id);
    list.latch.lock();
    try {
      if (retired || SlotList.idOfList(links, slot) != id) {
        return null;
      }
      V value = table.remove(slot, hash, word);
      if (value != null) {
        list.move(slot, list.free);
      }
      return value;
    } finally {
      list.latch.unlock();
    }
  }

  /** Evicts for reclaim, from each LRU in turn. */
  final ScanResult scan(ScanRequest request) {
    gather();
    int examined = 0;
    int freed = 0;
    long bytes = 0;
    int idle = 0;
    int at = hand;
    while (idle < lrus.length && examined < request.maxObjects() && bytes < request.bytesWanted()) {
      Lru lru = lrus[at];
      at = (at + 1) % lrus.length;
      idle++;
      int left = Math.min(RECLAIM_TURN, request.maxObjects() - examined);
      lru.latch.lock();
      try {
        for (; left > 0 && !retired && lru.size() > 0 && bytes < request.bytesWanted(); left--) {
          idle = 0;
          examined++;
          long weight = lru.reclaimOne(request.urgent());
          if (weight >= 0) {
            freed++;
            bytes = LongMath.saturatedAdd(bytes, weight);
          }
        }
      } finally {
        lru.latch.unlock();
      }
    }
    hand = at;
    return ScanResult.of(examined, freed);
  }

  /** Copies the gathered entries, in order, to a new generation with room for them. */
  final void copyTo(Generation<K, V> target) {
    for (int i = 0; i < lrus.length; i++) {
      copy(lrus[i].inactive, target.table, target.lrus[i].inactive);
      copy(lrus[i].active, target.table, target.lrus[i].active);
    }
  }

  private void copy(SlotList list, Table<K, V> targetTable, SlotList targetList) {
    int slot = list.oldest();
    for (int left = list.size(); left > 0; left--) {
      int targetSlot = targetList.free.oldest();
      targetList.free.move(targetSlot, targetList);
      table.copy(slot, targetTable, targetSlot);
      slot = list.younger(slot);
    }
  }
}
