package io.shrinker.lru.weight;

import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLongArray;
import org.jspecify.annotations.Nullable;

/**
 * Learns which objects the entries of one cache share. The first entry that reaches an object pays
 * for it, the second pays half, and from the third on it is free. So an object that only the cache
 * holds is still charged, and one that many entries reach is charged at most one and a half times.
 *
 * <p>Two puts are of one entry if they have the same key or the same value. Otherwise a value that
 * was put again, or a new version of it, would seem to share its own parts.
 *
 * <p>The table holds identity hashes, so it keeps nothing alive and costs the collector nothing. It
 * is four-way set associative, and grows to 128 KiB. A full table mistakes about one object in
 * 100,000 for another. There is no lock: each slot is one word, and a lost update only makes one
 * more entry pay.
 */
final class SharedObjects {
  /** What {@link #sight} returns for an object that is not in the table. */
  static final float UNKNOWN = -1;

  private static final int WAYS = 4;
  private static final int MIN_SLOTS = 64;
  private static final int MAX_SLOTS = 16_384;

  /** This many puts learn when the cache is new, and again after each sign of more sharing. */
  private static final int EAGER_PUTS = 256;

  /** Otherwise, one put learns for this many bytes charged, which bounds what is overcharged. */
  private static final int BYTES_PER_LESSON = 64 << 10;

  /** One in this many evictions ignores size, so that large objects that have died leave too. */
  private static final int AGING = 8;

  // A slot, from the top: the hash (31 bits), the count of entries (2), a reference bit, the size
  // class (4), and tags of the first key (9), the latest key (9) and the latest value (8).
  private static final int HASH_SHIFT = 33;
  private static final int COUNT_SHIFT = 31;
  private static final long REFERENCED = 1L << 30;
  private static final int SIZE_SHIFT = 26;
  private static final int FIRST_KEY_SHIFT = 17;
  private static final int KEY_SHIFT = 8;
  private static final int KEY_MASK = 0x1FF;
  private static final int VALUE_MASK = 0xFF;
  private static final long OWNER_MASK = (1 << FIRST_KEY_SHIFT) - 1;
  private static final int SHARED_COUNT = 3;

  private static final int EDGE_WORDS = 16;

  /**
   * A bit for each field, by hash, through which a shared object was reached. An object's first
   * identity hash is slow, so the fast path looks up only what these fields refer to.
   */
  private final AtomicLongArray sharingEdges = new AtomicLongArray(EDGE_WORDS);

  private volatile AtomicLongArray slots = new AtomicLongArray(MIN_SLOTS);

  // Both are racy, and only roughly right.
  private int eagerPuts = EAGER_PUTS;
  private int admitted;

  /** Returns the tags by which an entry is recognized. */
  static int ownerOf(int keyHash, @Nullable Object value) {
    int keyTag = ((keyHash * 0x9E3779B9) >>> 23) & KEY_MASK;
    return (keyTag << KEY_SHIFT) | (System.identityHashCode(value) & VALUE_MASK);
  }

  /** Whether a put that would be charged so much should take the slow path, which learns. */
  boolean shouldLearnFrom(long bytes) {
    if (eagerPuts > 0) {
      eagerPuts--;
      return true;
    }
    return ThreadLocalRandom.current().nextInt(BYTES_PER_LESSON) < bytes;
  }

  /** Notes a sign that there is more to learn. */
  void learnEagerly() {
    eagerPuts = EAGER_PUTS;
  }

  /** The fast path's look-up. It writes only when a reference bit has been cleared. */
  boolean isShared(Object object, int edge) {
    if ((sharingEdges.getOpaque(wordOf(edge)) & (1L << edge)) == 0) {
      return false;
    }
    AtomicLongArray table = slots;
    int index = find(table, hashOf(object));
    long slot = index < 0 ? 0 : table.getOpaque(index);
    if (countOf(slot) < SHARED_COUNT) {
      return false;
    }
    update(table, index, slot, slot | REFERENCED);
    return true;
  }

  /** Counts that an entry reaches an object. Returns the share that it pays, or UNKNOWN. */
  float sight(Object object, int edge, int owner) {
    AtomicLongArray table = slots;
    int index = find(table, hashOf(object));
    if (index < 0) {
      return UNKNOWN;
    }
    long slot = table.getOpaque(index);
    long next = slot;
    if (countOf(slot) < SHARED_COUNT) {
      int key = owner >>> KEY_SHIFT;
      if (key == ((slot >>> FIRST_KEY_SHIFT) & KEY_MASK)) {
        return 1;
      }
      boolean same = key == ((slot >>> KEY_SHIFT) & KEY_MASK) || ((owner ^ slot) & VALUE_MASK) == 0;
      next = same ? slot : ((slot & ~OWNER_MASK) | owner) + (1L << COUNT_SHIFT);
    }
    if (countOf(next) == 1) {
      return 1;
    }
    update(table, index, slot, next | REFERENCED);
    if (countOf(next) < SHARED_COUNT) {
      return 0.5f;
    }
    long word = sharingEdges.getOpaque(wordOf(edge));
    update(sharingEdges, wordOf(edge), word, word | (1L << edge));
    return 0;
  }

  /** Remembers that one entry has reached an object, through which it keeps so many bytes. */
  void admit(Object object, double bytes, int owner) {
    AtomicLongArray table = slots;
    if (table.length() < MAX_SLOTS && ++admitted > table.length() / WAYS) {
      table = grow(table);
    }
    long sizeClass = Math.max(0, Math.min(15, Math.getExponent(bytes) / 2));
    long firstKey = (long) owner >>> KEY_SHIFT;
    insert(
        table,
        ((long) hashOf(object) << HASH_SHIFT)
            | (1L << COUNT_SHIFT)
            | (sizeClass << SIZE_SHIFT)
            | (firstKey << FIRST_KEY_SHIFT)
            | owner);
  }

  private AtomicLongArray grow(AtomicLongArray table) {
    AtomicLongArray larger = new AtomicLongArray(4 * table.length());
    for (int i = 0; i < table.length(); i++) {
      long slot = table.getOpaque(i);
      if (slot != 0) {
        insert(larger, slot);
      }
    }
    slots = larger;
    return larger;
  }

  /**
   * Replaces an empty slot, or else the smallest object that one entry has reached. A set that is
   * all shared objects is swept as by CLOCK.
   */
  private static void insert(AtomicLongArray table, long slot) {
    int set = setOf(table, (int) (slot >>> HASH_SHIFT));
    int random = ThreadLocalRandom.current().nextInt(WAYS * AGING);
    int victim = -1;
    long lowest = Long.MAX_VALUE;
    for (int way = 0; way < WAYS; way++) {
      int index = set + (way + random) % WAYS;
      long other = table.getOpaque(index);
      long sizeClass = random < WAYS ? 0 : (other >>> SIZE_SHIFT) & 15;
      long rank = Math.min(2, countOf(other)) * 16L + sizeClass;
      if ((other & REFERENCED) == 0 && rank < lowest) {
        lowest = rank;
        victim = index;
      }
    }
    if (victim >= 0) {
      table.setOpaque(victim, slot);
      return;
    }
    for (int index = set; index < set + WAYS; index++) {
      table.setOpaque(index, table.getOpaque(index) & ~REFERENCED);
    }
  }

  private static int find(AtomicLongArray table, int hash) {
    int set = setOf(table, hash);
    for (int index = set; index < set + WAYS; index++) {
      long slot = table.getOpaque(index);
      if (slot >>> HASH_SHIFT == hash && slot != 0) {
        return index;
      }
    }
    return -1;
  }

  private static void update(AtomicLongArray array, int index, long from, long to) {
    if (from != to) {
      array.compareAndSet(index, from, to);
    }
  }

  private static int hashOf(Object object) {
    return System.identityHashCode(object) & Integer.MAX_VALUE;
  }

  private static int setOf(AtomicLongArray table, int hash) {
    return (hash * WAYS) & (table.length() - 1);
  }

  private static int countOf(long slot) {
    return (int) (slot >>> COUNT_SHIFT) & 3;
  }

  private static int wordOf(int edge) {
    return (edge >>> 6) & (EDGE_WORDS - 1);
  }
}
