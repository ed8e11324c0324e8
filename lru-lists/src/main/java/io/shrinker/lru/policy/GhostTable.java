package io.shrinker.lru.policy;

import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;

/**
 * The {@link GhostEntry}s of recently evicted nodes. Guarded by the segment's lock, except for
 * {@link #rebuild}.
 *
 * <p>A hash picks one bucket, which holds its ghosts youngest first and forgets the oldest. So
 * every operation reads 32 adjacent bytes, whatever the keys. About one lookup in a thousand finds
 * another key's ghost, which costs at worst one undeserved place in the main queue.
 */
final class GhostTable extends ReuseStats {
  /** Ticks that a queue's clock advances while it evicts as many nodes as the tenant holds. */
  static final int TICKS_PER_TURNOVER = 16;

  private static final int BUCKET_SLOTS = 8;

  /** Pages of 128 KiB: too small to be humongous objects. */
  private static final int PAGE_BUCKETS = 4096;

  /** Ten bytes for each node held. Hit rates fall below two slots and barely rise above three. */
  private static final double SLOTS_PER_ENTRY = 2.5;

  /** Rebuilds lose ghosts, so a table is kept until this many times too large or too small. */
  private static final double RESIZE_RATIO = 1.4;

  /** A table whose rebuild waits for a put is given up once it is this many times too large. */
  private static final int DISCARD_RATIO = 2;

  /**
   * The first table is for at most this many nodes, and each later one for a few times the ghosts
   * seen. An eviction builds no larger one: it may come in a spike, and a full heap stops a thread
   * that allocates, which here would keep the emergency's scan out.
   */
  private static final int FIRST_ENTRIES = 1 << 14;

  private static final int GROWTH = 4;

  private static final AtomicIntegerFieldUpdater<GhostTable> REBUILDING =
      AtomicIntegerFieldUpdater.newUpdater(GhostTable.class, "rebuilding");

  /** Replaced whole by a rebuild, so each operation reads it once. */
  private volatile int[][] table;

  /** The number of nodes that the table is to be rebuilt for, or 0. */
  private volatile int planned;

  @SuppressWarnings("UnusedVariable") // Read through REBUILDING.
  private volatile int rebuilding;

  private int recorded;

  // Each queue's evictions are counted in ticks, and in victims since the last tick.
  private int mainTick;
  private int mainVictims;
  private int probationTick;
  private int probationVictims;

  GhostTable(int held) {
    table = newTable(Math.min(held, FIRST_ENTRIES));
  }

  /** Remembers a victim, which must still know its queue. */
  void record(PolicyNode victim, int epoch, int held) {
    recorded = Math.min(recorded + 1, held);
    int tick = countVictim(victim.queue(), held);
    long mixed = mix(victim.hash);
    int[][] pages = table;
    int bucket = bucketOf(mixed, pages);
    int[] page = pages[bucket / PAGE_BUCKETS];
    int first = firstSlot(bucket);
    for (int slot = first + BUCKET_SLOTS - 1; slot > first; slot--) {
      page[slot] = page[slot - 1];
    }
    page[first] = GhostEntry.of(GhostEntry.fingerprint((int) mixed), victim, epoch, tick);
  }

  /** Forgets and returns the youngest ghost of this hash, or returns {@link GhostEntry#NONE}. */
  int take(int hash) {
    long mixed = mix(hash);
    int fingerprint = GhostEntry.fingerprint((int) mixed);
    int[][] pages = table;
    int bucket = bucketOf(mixed, pages);
    int[] page = pages[bucket / PAGE_BUCKETS];
    int first = firstSlot(bucket);
    int last = first + BUCKET_SLOTS - 1;
    for (int slot = first; slot <= last; slot++) {
      int ghost = page[slot];
      if (GhostEntry.matches(ghost, fingerprint)) {
        System.arraycopy(page, slot + 1, page, slot, last - slot);
        page[last] = GhostEntry.NONE;
        return ghost;
      }
    }
    return GhostEntry.NONE;
  }

  /** Returns how much longer, in ticks, the ghost's queue had to be to keep it until now. */
  int depth(int ghost) {
    return GhostEntry.depth(ghost, GhostEntry.leftMain(ghost) ? mainTick : probationTick);
  }

  boolean isTooLargeFor(int held) {
    return bucketsIn(table) > bucketsFor(held) * RESIZE_RATIO;
  }

  boolean isWastefulFor(int held) {
    return bucketsIn(table) > bucketsFor(held) * DISCARD_RATIO;
  }

  /** {@linkplain #resize Resizes} the table if it is too small for that many nodes. */
  void growIfTooSmall(int held) {
    int buckets = bucketsIn(table);
    if (buckets * RESIZE_RATIO < bucketsFor(held)
        && (held <= FIRST_ENTRIES || buckets <= bucketsFor(recorded))) {
      resize((int) Math.min(held, Math.max(FIRST_ENTRIES, (long) GROWTH * recorded)));
    }
  }

  /** Rebuilds the table for that many nodes if they are few, and otherwise only plans to. */
  void resize(int held) {
    planned = held;
    if (held <= FIRST_ENTRIES) {
      rebuild(held);
    }
  }

  /**
   * Builds the planned table, if there is a plan and no other thread is at it. It needs no lock,
   * and may then miss the ghosts that come and go meanwhile.
   *
   * @param held the nodes held now, which may be fewer than were planned for
   */
  void rebuild(int held) {
    int entries = Math.min(planned, held);
    if (entries > 0 && REBUILDING.compareAndSet(this, 0, 1)) {
      try {
        table = copy(table, newTable(entries));
      } catch (OutOfMemoryError ignored) {
        // The old table will do until the next plan.
      } finally {
        planned = 0;
        rebuilding = 0;
      }
    }
  }

  /** Returns a table for that many nodes, with the youngest of these ghosts. */
  GhostTable copyFor(int held) {
    GhostTable other = new GhostTable(held);
    other.table = copy(table, other.table);
    other.mainTick = mainTick;
    other.probationTick = probationTick;
    return other;
  }

  long slots() {
    return (long) bucketsIn(table) * BUCKET_SLOTS;
  }

  /**
   * Fills and returns the target. A ghost does not hold its whole hash, so each new bucket takes
   * the youngest ghosts of all old buckets that overlap its range of hashes. A copy in the wrong
   * bucket ages out like any other ghost.
   */
  private static int[][] copy(int[][] pages, int[][] target) {
    int buckets = bucketsIn(pages);
    int count = bucketsIn(target);
    for (int bucket = 0; bucket < count; bucket++) {
      int from = (int) ((long) bucket * buckets / count);
      int to = (int) (((bucket + 1L) * buckets - 1) / count);
      merge(pages, from, to, target[bucket / PAGE_BUCKETS], firstSlot(bucket));
    }
    return target;
  }

  private static void merge(int[][] pages, int from, int to, int[] target, int first) {
    int filled = 0;
    for (int rank = 0; rank < BUCKET_SLOTS; rank++) {
      for (int bucket = from; bucket <= to; bucket++) {
        int ghost = pages[bucket / PAGE_BUCKETS][firstSlot(bucket) + rank];
        if (ghost != GhostEntry.NONE) {
          target[first + filled++] = ghost;
          if (filled == BUCKET_SLOTS) {
            return;
          }
        }
      }
    }
  }

  private int countVictim(int queue, int held) {
    int perTick = held / TICKS_PER_TURNOVER;
    if (queue == PolicyNode.MAIN) {
      if (++mainVictims >= perTick) {
        mainVictims = 0;
        mainTick++;
      }
      return mainTick;
    }
    if (++probationVictims >= perTick) {
      probationVictims = 0;
      probationTick++;
    }
    return probationTick;
  }

  private static int bucketOf(long mixed, int[][] pages) {
    return (int) (((mixed >>> Integer.SIZE) * bucketsIn(pages)) >>> Integer.SIZE);
  }

  /** Spreads a hash over 64 bits: the high half picks the bucket, the low half the fingerprint. */
  private static long mix(int hash) {
    long mixed = hash * 0x9E3779B97F4A7C15L;
    return (mixed ^ (mixed >>> Integer.SIZE)) * 0x9E3779B97F4A7C15L;
  }

  private static int firstSlot(int bucket) {
    return bucket % PAGE_BUCKETS * BUCKET_SLOTS;
  }

  private static int bucketsFor(int held) {
    return (int) (held * (SLOTS_PER_ENTRY / BUCKET_SLOTS)) + 1;
  }

  private static int bucketsIn(int[][] pages) {
    int last = pages.length - 1;
    return last * PAGE_BUCKETS + pages[last].length / BUCKET_SLOTS;
  }

  private static int[][] newTable(int held) {
    int buckets = bucketsFor(held);
    int[][] pages = new int[(buckets - 1) / PAGE_BUCKETS + 1][];
    for (int page = 0; page < pages.length; page++) {
      pages[page] = new int[Math.min(PAGE_BUCKETS, buckets - page * PAGE_BUCKETS) * BUCKET_SLOTS];
    }
    return pages;
  }
}
