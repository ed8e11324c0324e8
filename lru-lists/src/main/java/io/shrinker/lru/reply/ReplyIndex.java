package io.shrinker.lru.reply;

import io.shrinker.lru.map.SlotHashTable;
import io.shrinker.lru.weight.SizeEstimator;

/**
 * Finds calls by key. Reads take no lock. A writer holds its call's bucket's lock, so whoever holds
 * them all may replace the table. A read that races with that may find a call that has just left.
 *
 * <p>Hashes lead to slot numbers, and a bucket reuses its slots in the order in which it filled
 * them. So references are stored side by side, where a table of references would scatter them and
 * make the collector rescan a card for each.
 */
final class ReplyIndex {
  /** An empty cache's table has room for one bucket's batch. */
  private static final int FEWEST_SLOTS = FreeSlots.BATCH;

  /** A new table has this fraction spare: less would copy too often, and more would waste heap. */
  private static final int SPARE_DIVISOR = 2;

  /** The table is rebuilt when an eighth is in use, unless it is too small to matter. */
  private static final int SHRINK_RATIO = 8;

  private static final int SMALL_TABLE = 128;

  /** A call's slot, and its share of the spare ones just after the table has grown. */
  static final long BYTES_PER_CALL =
      (SlotHashTable.unweighedSlotBytes(SizeEstimator.referenceBytes()) + Integer.BYTES)
          * (SPARE_DIVISOR + 1L)
          / SPARE_DIVISOR;

  private final ReplyStripe[] buckets;
  private volatile SlotHashTable<ReplyEntry, ReplyEntry> table =
      new SlotHashTable<>(FEWEST_SLOTS, null);

  /** Replaced with the table. */
  private volatile FreeSlots free;

  /** Takes the array that will hold the buckets. */
  ReplyIndex(ReplyStripe[] buckets) {
    this.buckets = buckets;
    this.free = new FreeSlots(table, buckets.length);
  }

  /** Returns the call that has the key, which is this one if none had. Hold no lock. */
  ReplyEntry claim(ReplyEntry call) {
    int hash = SlotHashTable.hash(call);
    while (true) {
      SlotHashTable<ReplyEntry, ReplyEntry> searched = table;
      long word = searched.word(hash);
      ReplyEntry present = searched.get(call, hash, /* use= */ false);
      if (present != null) {
        return present;
      }
      if (searched.settledWord(hash) == word && add(call, hash, searched, word)) {
        return call;
      }
    }
  }

  /** Adds a call that was absent as of that word; false if the search must be repeated. */
  private boolean add(
      ReplyEntry call, int hash, SlotHashTable<ReplyEntry, ReplyEntry> searched, long word) {
    synchronized (buckets[call.bucket]) {
      if (searched != table) {
        return false;
      }
      int slot = free.take(call.bucket);
      if (slot != SlotHashTable.NONE) {
        boolean added = false;
        try {
          added = searched.add(slot, call, call, hash, /* weight= */ 0, word);
          return added;
        } finally {
          if (added) {
            call.slot = slot;
          } else {
            free.give(call.bucket, slot);
          }
        }
      }
    }
    withAllLocks(0, this::growIfFull);
    return false;
  }

  /** Removes a call if it is here. Allocates nothing. */
  void remove(ReplyEntry call) {
    if (call.slot != SlotHashTable.NONE) {
      call.leaving = true;
      int slot = call.slot;
      table.evict(slot, Long.MAX_VALUE);
      call.slot =
          SlotHashTable.NONE; // First: an overflow may lose a free slot, but must not share one.
      free.give(call.bucket, slot);
    }
  }

  /** Calls keep their slots. A failure changes nothing. */
  private void growIfFull() {
    if (free.isPoolEmpty()) {
      SlotHashTable<ReplyEntry, ReplyEntry> next = table.grownTo(withSpare(table.slots()));
      free = new FreeSlots(next, buckets.length);
      table = next;
    }
  }

  /** Gives up a table that was sized for far more than about that many calls. Hold no lock. */
  void compact(int calls) {
    if (isSparse(calls)) {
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

  private boolean isSparse(int calls) {
    int slots = table.slots();
    return slots > SMALL_TABLE && calls < slots / SHRINK_RATIO;
  }

  /** Moves to a table for that many calls and some to spare. A failure changes nothing. */
  private void shrinkTo(int calls) {
    SlotHashTable<ReplyEntry, ReplyEntry> old = table;
    SlotHashTable<ReplyEntry, ReplyEntry> next = new SlotHashTable<>(withSpare(calls), null);
    ReplyEntry[] moved = new ReplyEntry[calls];
    int filled = 0;
    for (int slot = 0; slot < old.slots(); slot++) {
      if (old.value(slot) != null) {
        moved[filled] = old.key(slot);
        old.copy(slot, next, filled++);
      }
    }
    free = new FreeSlots(next, buckets.length);
    for (int slot = 0; slot < filled; slot++) { // No call from here on, so nothing can fail.
      moved[slot].slot = slot;
    }
    table = next;
  }

  private static int withSpare(int calls) {
    return calls + calls / SPARE_DIVISOR + FEWEST_SLOTS;
  }

  private void withAllLocks(int locked, Runnable action) {
    if (locked == buckets.length) {
      action.run();
      return;
    }
    synchronized (buckets[locked]) {
      withAllLocks(locked + 1, action);
    }
  }
}
