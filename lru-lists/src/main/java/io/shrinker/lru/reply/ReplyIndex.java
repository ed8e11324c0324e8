package io.shrinker.lru.reply;

import io.shrinker.lru.map.SlotHashTable;
import io.shrinker.lru.weight.SizeEstimator;

/**
 * Finds entries by key. Reads take no lock. A writer holds the lock of its entry's stripe, and a
 * resize holds all of those, in rising order. A read that races with a resize may find an entry
 * that has just left.
 *
 * <p>A {@code ConcurrentHashMap} would allocate a node for each call, never shrink, and could be
 * left with a locked tree bin by a stack overflow. It would also scatter its reference stores, so
 * that the GC rescans a card for each; here a stripe reuses adjacent slots.
 */
final class ReplyIndex {
  /** An empty cache's table has room for one stripe's batch. */
  private static final int MIN_SLOTS = FreeSlots.BATCH;

  /** A new table has this fraction spare: less would copy too often, and more would waste heap. */
  private static final int SPARE_DIVISOR = 2;

  /** The table is rebuilt when an eighth is in use, unless it is too small to matter. */
  private static final int SHRINK_RATIO = 8;

  private static final int SMALL_TABLE = 128;

  /** An entry's slot, and its share of the spare ones just after the table has grown. */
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

  /** Adds the entry unless its key is present, and returns the key's entry. Hold no lock. */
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

  /** Adds an entry that was absent as of {@code word}; false if the search must be repeated. */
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

  /** Removes an entry if present. Allocates nothing. */
  void remove(ReplyEntry entry) {
    if (entry.slot != SlotHashTable.NONE) {
      entry.leaving = true;
      int slot = entry.slot;
      table.evict(slot, Long.MAX_VALUE);
      // First: a stack overflow may lose a free slot, but must not give it to two entries.
      entry.slot = SlotHashTable.NONE;
      free.release(entry.stripe, slot);
    }
  }

  /** Entries keep their slots. A failure changes nothing. */
  private void growIfFull() {
    if (free.isPoolEmpty()) {
      SlotHashTable<ReplyEntry, ReplyEntry> next = table.grownTo(withSpare(table.slots()));
      free = new FreeSlots(next, stripes.length);
      table = next;
    }
  }

  /** Shrinks the table if it is far too large for an estimated number of entries. Hold no lock. */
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

  /** Moves to a table for the entries and some spare slots. A failure changes nothing. */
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
