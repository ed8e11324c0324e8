package io.shrinker.lru.map;

import static java.util.Objects.requireNonNull;

import io.shrinker.api.Account;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A hash table over a fixed number of slots, for lock-free readers and many writers.
 *
 * <p>A bucket is one word: a version, a lock bit, the first slot of its chain, and a Bloom filter
 * that rejects most absent keys. Slots are reused at once, so a read of a slot is valid only if the
 * bucket's version is the same afterwards, as in a seqlock.
 *
 * <ul>
 *   <li>A slot is filled before it is linked. It is wiped only after it has been unlinked and the
 *       version has moved on.
 *   <li>A writer searches like a reader, and then acts by a compare-and-set on the word that it
 *       saw. So keys are compared under no lock, and a failed write changes nothing.
 *   <li>A bucket's lock is the last in the lock order, and nobody holds two.
 *   <li>A write happens wholly or not at all, even if the stack overflows. Once it has taken effect
 *       it throws nothing, and a call to unlock that fails is replaced by a plain store.
 * </ul>
 *
 * <p>Keys that would make a chain long go to a {@link CollisionMap}. Only those keys' methods run
 * under a lock.
 */
public final class SlotHashTable<K, V> {
  /** In place of a slot: there is none. */
  public static final int NONE = -1;

  /** From {@link #find}: the bucket has changed, so search again. */
  static final int STALE = -2;

  /** From {@link #evict}: the entry stays. */
  static final long TOO_HEAVY = -1;

  /** In place of a slot's next link: it is in the overflow map. */
  private static final int UNCHAINED = -3;

  /** Random hashes make a chain this long less than once in 10^17 buckets. */
  private static final int MAX_CHAIN = 16;

  /** Leaves most buckets empty, which spares most writes a second cache miss. */
  private static final int BUCKETS_PER_SLOT = 2;

  // A bucket's word. CHAIN holds the first slot's number plus 1, and in the bits that this leaves,
  // the filter bits of the hashes added since the chain was last empty. The version is the upper
  // half.
  private static final int CHAIN_BITS = 30;
  private static final long CHAIN = (1L << CHAIN_BITS) - 1;
  private static final long OVERFLOWED = 1L << 30;
  private static final long LOCKED = 1L << 31;
  private static final long NEXT_VERSION = 1L << 32;

  private static final VarHandle WORD = MethodHandles.arrayElementVarHandle(long[].class);
  private static final VarHandle ENTRY = MethodHandles.arrayElementVarHandle(Object[].class);
  private static final VarHandle LINK = MethodHandles.arrayElementVarHandle(int[].class);

  private final int slotBits;
  private final long[] buckets;
  private final int[] chains; // For each slot, its hash and the next slot.
  private final @Nullable Object[] entries; // For each slot, its key and its value.
  private final long[] weights; // Empty without an account.

  /** Racy on purpose: a lost or stray reference bit only changes which entry is evicted. */
  private final boolean[] referenced;

  private final CollisionMap overflow;
  private final @Nullable Account account;

  /** Always 0. A write and a read of it make a fence that needs no call, and so no stack. */
  private volatile int fence;

  /** Makes a table, which keeps weights only if it has an account. */
  public SlotHashTable(int slots, @Nullable Account account) {
    this(slots, account, new CollisionMap());
  }

  private SlotHashTable(int slots, @Nullable Account account, CollisionMap overflow) {
    this.overflow = overflow;
    this.slotBits = Integer.SIZE - Integer.numberOfLeadingZeros(slots);
    this.buckets = new long[BUCKETS_PER_SLOT * slots];
    this.chains = new int[2 * slots];
    this.entries = new Object[2 * slots];
    this.weights = new long[account == null ? 0 : slots];
    this.referenced = new boolean[slots];
    this.account = account;
  }

  /** Returns the bytes of these arrays for one slot, in a table with no account. */
  public static int unweighedSlotBytes(int referenceBytes) {
    return BUCKETS_PER_SLOT * Long.BYTES + 2 * Integer.BYTES + 2 * referenceBytes + 1;
  }

  /** Returns a hash whose high bits, which choose the bucket, depend on all of the key's. */
  public static int hash(Object key) {
    int code = key.hashCode();
    return (code ^ (code >>> 16)) * 0x9E3779B9;
  }

  public int slots() {
    return referenced.length;
  }

  /** Returns the key's value. Never waits: it repeats only when a writer has finished a change. */
  public @Nullable V get(Object key, int hash, boolean use) {
    while (true) {
      long word = word(hash);
      int slot = find(key, hash, word);
      if (slot == NONE) {
        return null;
      }
      if (slot != STALE) {
        V value = value(slot);
        if (isCurrent(hash, word)) {
          if (use) {
            setReferenced(slot);
          }
          return value;
        }
      }
    }
  }

  /** Returns the word of the hash's bucket once it is unlocked, for a writer to act on. */
  public long unlockedWord(int hash) {
    long word = word(hash);
    for (long polls = 0; (word & LOCKED) != 0; word = word(hash)) {
      SpinLock.BACKOFF.pause(polls++);
    }
    return word;
  }

  /** Returns the word of the hash's bucket, which may be locked. */
  public long word(int hash) {
    return (long) WORD.getVolatile(buckets, bucket(hash)); // Pairs with swap and unlock.
  }

  /** Returns the key's slot when its bucket held {@code word}, {@link #NONE} or {@link #STALE}. */
  int find(Object key, int hash, long word) {
    for (int slot = mayHold(word, hash) ? first(word) : NONE; slot != NONE; ) {
      int next = next(slot);
      Object candidate = hashOf(slot) == hash ? entries[2 * slot] : null;
      if (!isCurrent(hash, word)) {
        return STALE;
      }
      if (candidate != null && key.equals(candidate)) {
        return slot;
      }
      slot = next;
    }
    return (word & OVERFLOWED) == 0 ? NONE : findInOverflow(key, hash, word);
  }

  private int findInOverflow(Object key, int hash, long word) {
    int slot = overflow.get(key);
    if (slot == NONE || slot >= slots()) { // A grown table may have taken the map over.
      return NONE;
    }
    // A key that broke its contract leaves its mapping behind, so check the slot itself.
    Object candidate = next(slot) == UNCHAINED && hashOf(slot) == hash ? entries[2 * slot] : null;
    if (!isCurrent(hash, word)) {
      return STALE;
    }
    return candidate != null && key.equals(candidate) ? slot : NONE;
  }

  /** Puts an absent key in a free slot; false if the bucket no longer holds {@code word}. */
  public boolean add(int slot, K key, V value, int hash, long weight, long word) {
    boolean added = false;
    try {
      fill(slot, key, value, hash, weight, first(word));
      added =
          (mayHold(word, hash) && isLong(word))
              ? addToOverflow(slot, key, word)
              : swap(bucket(hash), word, withFirst(word, slot) | filterBit(hash));
      return added;
    } finally {
      if (!added) {
        entries[2 * slot] = null;
        entries[2 * slot + 1] = null;
      }
    }
  }

  private void fill(int slot, K key, V value, int hash, long weight, int next) {
    chains[2 * slot] = hash;
    setNext(slot, next);
    entries[2 * slot] = key;
    entries[2 * slot + 1] = value;
    if (account != null) {
      weights[slot] = weight;
    }
  }

  private boolean isLong(long word) {
    int length = 0;
    for (int slot = first(word); slot >= 0 && length < MAX_CHAIN; slot = next(slot)) {
      length++;
    }
    return length == MAX_CHAIN;
  }

  private boolean addToOverflow(int slot, K key, long word) {
    int at = bucket(hashOf(slot));
    long after = (word | OVERFLOWED) + NEXT_VERSION;
    if (!swap(at, word, word | OVERFLOWED | LOCKED)) {
      return false;
    }
    try {
      setNext(slot, UNCHAINED);
      overflow.put(key, slot);
      return true;
    } finally {
      try {
        unlock(at, after);
      } catch (Error overflowed) {
        fence = 0;
        buckets[at] = after + fence;
      }
    }
  }

  /** Copies an entry and its reference bit into a table that is not yet published. */
  public void copy(int slot, SlotHashTable<K, V> target, int targetSlot) {
    int hash = hashOf(slot);
    V value = requireNonNull(value(slot));
    target.add(targetSlot, key(slot), value, hash, weight(slot), target.word(hash));
    target.referenced[targetSlot] = referenced[slot];
  }

  /**
   * Returns a larger table with each entry in the same slot. It takes the overflow map over, and so
   * need not sort those keys again. A reader still in this table may miss one that has moved on.
   */
  public SlotHashTable<K, V> grownTo(int slots) {
    SlotHashTable<K, V> grown = new SlotHashTable<>(slots, account, overflow);
    for (int slot = 0; slot < slots(); slot++) {
      V value = value(slot);
      if (value != null && next(slot) == UNCHAINED) {
        grown.fill(slot, key(slot), value, hashOf(slot), weight(slot), UNCHAINED);
        grown.buckets[grown.bucket(hashOf(slot))] |= OVERFLOWED;
      } else if (value != null) {
        copy(slot, grown, slot);
      }
    }
    return grown;
  }

  /** Overwrites a value, which counts as a use; false if the bucket has changed. */
  boolean replace(int slot, V value, int hash, long weight, long word) {
    int at = bucket(hash);
    // Other writers have computed their charge from the old weight, and must start again.
    long after = weight == weight(slot) ? word : word + NEXT_VERSION;
    setReferenced(slot);
    if (!swap(at, word, word | LOCKED)) {
      return false;
    }
    try {
      ENTRY.setRelease(entries, 2 * slot + 1, value); // Pairs with the load in value.
      if (account != null) {
        weights[slot] = weight;
      }
      return true;
    } finally {
      try {
        unlock(at, after);
      } catch (Error overflowed) {
        fence = 0;
        buckets[at] = after + fence;
      }
    }
  }

  /** Removes an entry and returns its value; null if the bucket has changed. Keeps the charge. */
  @SuppressWarnings("unchecked") // Odd indices hold values.
  @Nullable V remove(int slot, int hash, long word) {
    int at = bucket(hash);
    boolean isFirst = first(word) == slot;
    long after = (isFirst ? withFirst(word, next(slot)) : word) + NEXT_VERSION;
    if (!swap(at, word, isFirst ? after : word | LOCKED)) {
      return null;
    }
    if (!isFirst) {
      try {
        unlink(slot, first(word));
      } finally {
        try {
          unlock(at, after);
        } catch (Error overflowed) {
          fence = 0;
          buckets[at] = after + fence;
        }
      }
    }
    V value = (V) entries[2 * slot + 1];
    try {
      VarHandle.storeStoreFence(); // The version moves before the wipe; pairs with isCurrent.
    } catch (Error overflowed) {
      fence = 0;
      int unused = fence;
    }
    entries[2 * slot] = null;
    entries[2 * slot + 1] = null;
    return value;
  }

  /**
   * Removes a slot's entry, if it has one. The caller holds the lock of the slot's list, so nobody
   * else can.
   *
   * @return the weight, which is still charged, or {@link #TOO_HEAVY} if it is above the maximum
   */
  public long evict(int slot, long maxWeight) {
    int hash = hashOf(slot);
    while (entries[2 * slot] != null) {
      long word = unlockedWord(hash);
      long weight = weight(slot); // A change of weight changes the word.
      if (weight > maxWeight) {
        return TOO_HEAVY;
      } else if (remove(slot, hash, word) != null) {
        return weight;
      }
    }
    return 0;
  }

  /** Starts loading an entry's bucket and chain, so that the cache misses of a batch overlap. */
  void prefetch(int slot) {
    long word = (long) WORD.getOpaque(buckets, bucket(hashOf(slot)));
    int unused = (int) LINK.getOpaque(chains, 2 * Math.max(0, first(word)));
  }

  /** Uncharges every entry. The table must never be written again. */
  void unchargeAll() {
    for (int slot = 0; slot < weights.length; slot++) {
      uncharge(entries[2 * slot] == null ? 0 : weights[slot]);
    }
  }

  /** Takes a slot that is not the first of its chain out of its locked bucket. */
  private void unlink(int slot, int first) {
    if (next(slot) == UNCHAINED) {
      overflow.remove(key(slot), slot);
      return;
    }
    int before = first;
    while (next(before) != slot) {
      before = next(before);
    }
    setNext(before, next(slot));
  }

  void uncharge(long weight) {
    if (account != null && weight > 0) {
      account.uncharge(weight);
    }
  }

  long weight(int slot) {
    return account == null ? 0 : weights[slot];
  }

  private void setReferenced(int slot) {
    if (!referenced[slot]) {
      referenced[slot] = true;
    }
  }

  /** Clears a slot's reference bit, and returns whether it was set. */
  boolean clearReferenced(int slot) {
    boolean wasReferenced = referenced[slot];
    if (wasReferenced) {
      referenced[slot] = false;
    }
    return wasReferenced;
  }

  /** Returns whether no slot has left the bucket since {@code word} was read. */
  private boolean isCurrent(int hash, long word) {
    VarHandle.acquireFence(); // The slot is read before the version; pairs with remove.
    return (word(hash) ^ word) >>> Integer.SIZE == 0;
  }

  private boolean swap(int bucket, long expected, long word) {
    return WORD.compareAndSet(buckets, bucket, expected, word);
  }

  private void unlock(int bucket, long word) {
    WORD.setVolatile(buckets, bucket, word);
  }

  private int bucket(int hash) {
    return (int) ((Integer.toUnsignedLong(hash) * buckets.length) >>> Integer.SIZE);
  }

  /** Returns the hash's bit in a bucket's filter; 0 in a table so large that none is left. */
  private long filterBit(int hash) {
    return (1L << (slotBits + (((hash & 0xFF) * (CHAIN_BITS - slotBits)) >>> 8))) & CHAIN;
  }

  private boolean mayHold(long word, int hash) {
    return (~word & filterBit(hash)) == 0;
  }

  private int first(long word) {
    return ((int) word & ((1 << slotBits) - 1)) - 1;
  }

  private long withFirst(long word, int slot) {
    return slot == NONE ? word & ~CHAIN : (word & (-1L << slotBits)) | (slot + 1L);
  }

  private int hashOf(int slot) {
    return chains[2 * slot];
  }

  private int next(int slot) {
    return chains[2 * slot + 1];
  }

  private void setNext(int slot, int next) {
    chains[2 * slot + 1] = next;
  }

  @SuppressWarnings("unchecked") // Even indices hold keys.
  public K key(int slot) {
    return (K) requireNonNull(entries[2 * slot]);
  }

  /** Returns a slot's value, or null if it is empty. */
  @SuppressWarnings("unchecked") // Odd indices hold values.
  public @Nullable V value(int slot) {
    return (V) ENTRY.getAcquire(entries, 2 * slot + 1); // Pairs with the store in replace.
  }
}
