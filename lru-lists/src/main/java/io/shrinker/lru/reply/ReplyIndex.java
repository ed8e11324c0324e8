package io.shrinker.lru.reply;

import io.shrinker.lru.map.SlotHashTable;
import io.shrinker.lru.weight.SizeEstimator;

/**
 * Finds calls by key. Reads take no lock. A writer holds its call's stripe's lock, so whoever holds
 * them all may replace the table. A read that races with that may find a call that has just left.
 *
 * <p>Hashes lead to slot numbers, and a stripe reuses its slots in the order in which it filled
 * them. So references are stored side by side, where a table of references would scatter them and
 * make the collector rescan a card for each.
 */
final class ReplyIndex {
  /** An empty cache's table has room for one stripe's batch. */
  private static final int MIN_SLOTS = FreeSlots.BATCH;

  /** A new table has this fraction spare: less would copy too often, and more would waste heap. */
  private static final int SPARE_DIVISOR = 2;

  /** The table is rebuilt when an eighth is in use, unless it is too small to matter. */
  private static final int SHRINK_RATIO = 8;

  private static final int SMALL_TABLE = 128;

  /** A call's slot, and its share of the spare ones just after the table has grown. */
  static final long BYTES_PER_ENTRY =
      (SlotHashTable.unweighedSlotBytes(SizeEstimator.referenceBytes()) + Integer.BYTES)
          * (SPARE_DIVISOR + 1L)
          / SPARE_DIVISOR;

  private final ReplyStripe[] stripes;
  private volatile SlotHashTable<ReplyEntry, ReplyEntry> table =
      new SlotHashTable<>(MIN_SLOTS, null);

  /** Replaced with the table. */
  private volatile FreeSlots free;

  /** Takes the array that will hold the stripes. */
  ReplyIndex(ReplyStripe[] stripes) {
    this.stripes = stripes;
    this.free = new FreeSlots(table, stripes.length);
  }

  /** Returns the call that has the key, which is this one if none had. Hold no lock. */
  ReplyEntry putIfAbsent(ReplyEntry entry) {
    int hash = SlotHashTable.hash(entry);
    while (true) {
      SlotHashTable<ReplyEntry, ReplyEntry> searched = table;
      long word = searched.word(hash);
      ReplyEntry present = searched.get(entry, hash, /* use= */ false);
      if (present != null) {
        return present;
      }
      if (searched.unlockedWord(hash) == word && add(entry, hash, searched, word)) {
        return entry;
      }
    }
  }

  /** Adds a call that was absent as of that word; false if the search must be repeated. */
  private boolean add(
      ReplyEntry entry, int hash, SlotHashTable<ReplyEntry, ReplyEntry> searched, long word) {
    synchronized (stripes[entry.stripe]) {
      if (searched != table) {
        return false;
      }
      int slot = free.take(entry.stripe);
      if (slot != SlotHashTable.NONE) {
        boolean added = false;
        try {
          added = searched.add(slot, entry, entry, hash, /* weight= */ 0, word);
          return added;
        } finally {
          if (added) {
            entry.slot = slot;
          } else {
            free.release(entry.stripe, slot);
          }
        }
      }
    }
    withAllLocks(0, this::growIfFull);
    return false;
  }

  /** Removes a call if it is here. Allocates nothing. */
  void remove(ReplyEntry entry) {
    if (entry.slot != SlotHashTable.NONE) {
      entry.leaving = true;
      int slot = entry.slot;
      table.evict(slot, Long.MAX_VALUE);
      entry.slot =
          SlotHashTable.NONE; // First: an overflow may lose a free slot, but must not share one.
      free.release(entry.stripe, slot);
    }
  }

  /** Calls keep their slots. A failure changes nothing. */
  private void growIfFull() {
    if (free.isPoolEmpty()) {
      SlotHashTable<ReplyEntry, ReplyEntry> next = table.grownTo(withSpare(table.slots()));
      free = new FreeSlots(next, stripes.length);
      table = next;
    }
  }

  /** Gives up a table that was sized for far more than about that many calls. Hold no lock. */
  void compact(int entries) {
    if (isSparse(entries)) {
      withAllLocks(
          0,
          () -> {
            int exactly = table.slots() - free.count();
            if (isSparse(exactly)) {
              shrinkTo(exactly);
            }
          });
    }
  }

  private boolean isSparse(int entries) {
    int slots = table.slots();
    return slots > SMALL_TABLE && entries < slots / SHRINK_RATIO;
  }

  /** Moves to a table for that many calls and some to spare. A failure changes nothing. */
  private void shrinkTo(int entries) {
    SlotHashTable<ReplyEntry, ReplyEntry> old = table;
    SlotHashTable<ReplyEntry, ReplyEntry> next = new SlotHashTable<>(withSpare(entries), null);
    ReplyEntry[] moved = new ReplyEntry[entries];
    int filled = 0;
    for (int slot = 0; slot < old.slots(); slot++) {
      if (old.value(slot) != null) {
        moved[filled] = old.key(slot);
        old.copy(slot, next, filled++);
      }
    }
    free = new FreeSlots(next, stripes.length);
    for (int slot = 0; slot < filled; slot++) { // No call from here on, so nothing can fail.
      moved[slot].slot = slot;
    }
    table = next;
  }

  private static int withSpare(int entries) {
    return entries + entries / SPARE_DIVISOR + MIN_SLOTS;
  }

  private void withAllLocks(int locked, Runnable action) {
    if (locked == stripes.length) {
      action.run();
      return;
    }
    synchronized (stripes[locked]) {
      withAllLocks(locked + 1, action);
    }
  }
}
