package io.shrinker.lru.front;

import java.util.Arrays;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One short list of recent entries, with a clock that ticks at each lookup.
 *
 * <p>Threads may share a stripe, and take no lock. That is safe because an entry's key, value and
 * stamp are final and are checked at each hit: a race can lose, repeat or misplace an entry, but
 * never give a wrong value. Each slot is read once for each use.
 */
public final class Stripe<K, V> {
  /** A miss is recent for this many lookups for each slot, to allow for interleaved keys. */
  private static final int RECENT_PER_SLOT = 4;

  /**
   * Entries move forward at only one tick in this many, because the branch is unpredictable. A run
   * that is worth a move lasts longer than this.
   */
  private static final int MOVE_PERIOD = 16;

  private final @Nullable Slot<K, V>[] slots;

  /** Each slot's key, to save the search a load. Only a hint: a race may leave another's. */
  private final @Nullable Object[] keys;

  /** Recent misses by hash: the hash in the upper half and the clock in the lower. */
  private final long[] misses;

  private final InvalidationStamps stamps;
  private int clock;
  private int hits;

  private static final class Slot<K, V> {
    final K key;
    final V value;
    final int bucket;
    final long stamp;
    int usedAt;

    Slot(K key, V value, int bucket, long stamp, int usedAt) {
      this.key = key;
      this.value = value;
      this.bucket = bucket;
      this.stamp = stamp;
      this.usedAt = usedAt;
    }
  }

  @SuppressWarnings("unchecked") // The array holds only this stripe's slots.
  public Stripe(int length, InvalidationStamps stamps) {
    this.slots = (Slot<K, V>[]) new Slot<?, ?>[length];
    this.keys = new Object[length];
    this.misses = new long[Integer.highestOneBit(4 * RECENT_PER_SLOT * length - 1)];
    this.stamps = stamps;
    Arrays.fill(misses, Integer.toUnsignedLong(Integer.MIN_VALUE / 2)); // Long ago.
  }

  /** Advances the clock, and returns whether that ends a window. */
  public boolean tick() {
    return (++clock & (Bypass.WINDOW - 1)) == 0;
  }

  /** Returns the hits since the last call. */
  public int takeHits() {
    int counted = hits;
    hits = 0;
    return counted;
  }

  /** Returns the key's value if it is here and not stale. Computes no hash. */
  public @Nullable V find(K key) {
    for (int i = 0; i < keys.length; i++) {
      Object held = keys[i];
      if (held != null && key.equals(held)) {
        Slot<K, V> slot = slots[i];
        if (slot == null || slot.key != held || slot.stamp != stamps.of(slot.bucket)) {
          set(i, null);
          return null;
        }
        int gap = clock - slot.usedAt;
        slot.usedAt = clock;
        hits++;
        if ((clock & (MOVE_PERIOD - 1)) == 0 && i > 0 && gap > 0 && gap < slots.length) {
          advance(slot, i, (slots.length - 1) / gap);
        }
        return slot.value;
      }
    }
    return null;
  }

  private void advance(Slot<K, V> slot, int from, int places) {
    int to = Math.max(0, from - places);
    for (int i = from; i > to; i--) {
      set(i, slots[i - 1]);
    }
    set(to, slot);
  }

  private void set(int place, @Nullable Slot<K, V> slot) {
    slots[place] = slot;
    keys[place] = slot == null ? null : slot.key;
  }

  /** Asks the table, and keeps the answer if the key's last miss was recent. */
  public @Nullable V miss(K key, Function<? super K, ? extends @Nullable V> lookup) {
    int hash = key.hashCode();
    int bucket = InvalidationStamps.bucketOf(hash);
    int at = bucket & (misses.length - 1);
    long last = misses[at];
    int now = clock;
    misses[at] = ((long) hash << Integer.SIZE) | Integer.toUnsignedLong(now);
    int gap = now - (int) last;
    boolean recent =
        (int) (last >> Integer.SIZE) == hash && gap >= 0 && gap <= RECENT_PER_SLOT * slots.length;
    long stamp = recent ? stamps.of(bucket) : 0; // Before the lookup: see InvalidationStamps.
    V value = lookup.apply(key);
    if (recent && value != null) {
      int place = findVictim(gap);
      if (place >= 0) {
        set(place, new Slot<>(key, value, bucket, stamp, now));
      }
    }
    return value;
  }

  /**
   * Returns an empty slot, or the least recently used. Returns -1 if each was used within the gap,
   * so that more keys than slots do not thrash.
   */
  private int findVictim(int gap) {
    int place = -1;
    int longest = gap;
    for (int i = 0; i < slots.length; i++) {
      Slot<K, V> slot = slots[i];
      if (slot == null) {
        return i;
      }
      int idle = clock - slot.usedAt;
      if (Integer.compareUnsigned(idle, longest) > 0) {
        place = i;
        longest = idle;
      }
    }
    return place;
  }
}
