package io.shrinker.lru.map;

import io.shrinker.api.Account;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.lru.map.Storage.Outcome;
import io.shrinker.lru.weight.SizeEstimator;
import java.util.Arrays;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A bounded map whose arrays follow its size. Thread-safe.
 *
 * <p>A write searches the current generation under no lock, tries to act on what it saw, and starts
 * again if that has changed. A resize holds every latch while it fills a new generation; readers
 * carry on in the old one, and a resize that fails leaves it in use. An entry's weight is charged,
 * under no lock, before it is stored, and given back after it has left.
 */
public final class SlotMap<K, V> {
  /** An LRU starts with this many slots, if its share allows. */
  private static final int FEWEST_SLOTS = 16;

  /** The arrays shrink at this many slots an entry: well over the 3 that a resize can leave. */
  private static final int SPARSE = 8;

  /** Counting reads every stripe, so only about one removal in this many checks the size. */
  private static final int REMOVALS_PER_CHECK = 16;

  private final MapConfig shape;
  private final StripeAssigner homes;
  private final SpinLock[] latches;
  private final @Nullable Account account;
  private final BooleanSupplier emergency;
  private volatile Storage<K, V> current;

  /** Makes a map that charges nothing. */
  public SlotMap(MapConfig shape) {
    this(shape, null, () -> false);
  }

  /** Makes a map that charges the account, and puts off resizing during an emergency. */
  public SlotMap(MapConfig shape, @Nullable Account account, BooleanSupplier emergency) {
    this.shape = shape;
    this.account = account;
    this.emergency = emergency;
    this.homes = new StripeAssigner(shape.stripes());
    this.latches = new SpinLock[shape.stripes() + 1];
    Arrays.setAll(latches, unused -> new SpinLock());
    this.current = newGeneration(new int[shape.lrus()]);
  }

  /** Returns the bytes of one slot of a charged map, which has a weight too. */
  public static int slotBytes() {
    return SlotHashTable.unweighedSlotBytes(SizeEstimator.referenceBytes())
        + Long.BYTES
        + SlotList.SLOT_BYTES;
  }

  /** Returns the key's value, and flags its entry if this counts as a use. */
  public @Nullable V get(K key, boolean use) {
    int hash = SlotHashTable.hash(key);
    return current.table.get(key, hash, use);
  }

  /** Stores a value; false if there is no memory for it. Without an account the weight is 0. */
  public boolean put(K key, V value, long weight) {
    int hash = SlotHashTable.hash(key);
    int stripe = homes.stripe();
    long credit = 0; // Charged, and not yet spent on an entry.
    try {
      while (true) {
        Storage<K, V> generation = current;
        SlotHashTable<K, V> table = generation.table;
        long word = table.settledWord(hash);
        int slot = table.find(key, hash, word);
        if (slot == SlotHashTable.STALE) {
          continue;
        }
        long cost = slot == SlotHashTable.NONE ? weight : weight - table.weight(slot);
        if (account != null && cost > credit) {
          if (!account.tryGrow(weight - (cost - credit), weight)) {
            return false;
          }
          credit = cost;
        }
        Outcome outcome;
        if (slot == SlotHashTable.NONE) {
          outcome = generation.insert(stripe, key, value, hash, weight, word);
        } else {
          boolean replaced = generation.replace(stripe, slot, value, hash, weight, word);
          outcome = replaced ? Outcome.DONE : Outcome.RETRY;
        }
        if (outcome == Outcome.DONE) {
          credit -= cost;
          return true;
        }
        if (outcome == Outcome.NEEDS_SLOTS) {
          if (emergency.getAsBoolean()) {
            return false;
          }
          resize(generation, /* growing= */ true);
        }
      }
    } finally {
      if (account != null) {
        if (credit > 0) {
          account.uncharge(credit);
        }
        account.markNonEmpty();
      }
    }
  }

  /** Removes a key, and returns the value that it had. */
  public @Nullable V remove(K key) {
    int hash = SlotHashTable.hash(key);
    while (true) {
      Storage<K, V> generation = current;
      long word = generation.table.settledWord(hash);
      int slot = generation.table.find(key, hash, word);
      if (slot == SlotHashTable.NONE) {
        return null;
      }
      V value = slot == SlotHashTable.STALE ? null : generation.remove(slot, hash, word);
      if (value != null) {
        if (slot % REMOVALS_PER_CHECK == 0) {
          shrinkIfSparse();
        }
        return value;
      }
    }
  }

  /** Returns the number of entries: exact at rest, and never above the capacity. */
  public int size() {
    return current.size();
  }

  /** Evicts for reclaim, and gives back arrays that are mostly empty. */
  public ScanResult scan(ScanRequest request) {
    while (true) {
      Storage<K, V> generation = current;
      ScanResult result = generation.scan(request);
      if (result.isStop()) {
        return result;
      } else if (result.examined() > 0 || generation == current) {
        if (account != null && result.freed() > 0) {
          account.uncharge(0); // Tells reclaim that no bytes come later, if all weighed nothing.
        }
        shrinkIfSparse();
        return result;
      }
    }
  }

  /** Removes every entry at once. */
  public void clear() {
    Storage<K, V> empty = newGeneration(new int[shape.lrus()]);
    replaceGeneration(null, empty, /* growing= */ false).table.unchargeAll();
  }

  private void shrinkIfSparse() {
    Storage<K, V> generation = current;
    long size = generation.size();
    boolean sparse = generation.table.slots() > SPARSE * size + 2L * FEWEST_SLOTS * shape.lrus();
    if (sparse && (size == 0 || !emergency.getAsBoolean())) {
      resize(generation, /* growing= */ false);
    }
  }

  private void resize(Storage<K, V> old, boolean growing) {
    replaceGeneration(old, null, growing);
  }

  /**
   * Installs an empty generation, or else a resized copy of the expected one if that is current.
   * Returns the generation that was current.
   */
  private Storage<K, V> replaceGeneration(
      @Nullable Storage<K, V> expected, @Nullable Storage<K, V> empty, boolean growing) {
    int held = 0;
    try {
      for (; held < latches.length; held++) {
        latches[held].lock();
      }
      Storage<K, V> old = current;
      if (empty != null || old == expected) {
        Storage<K, V> next = empty != null ? empty : resized(old, growing);
        old.retire();
        current = next;
      }
      return old;
    } finally {
      for (int i = 0; i < held; i++) {
        try {
          latches[i].unlock();
        } catch (Error overflow) {
          latches[i].abandoned = true;
        }
      }
    }
  }

  private Storage<K, V> resized(Storage<K, V> old, boolean growing) {
    if (!growing) {
      old.gatherLocked(); // Slots lent to stripes count as used only when they have run out.
    }
    int[] used = Arrays.stream(old.lrus).mapToInt(lru -> lru.slots - lru.free.size()).toArray();
    Storage<K, V> next = newGeneration(used);
    old.gatherLocked();
    old.copyTo(next);
    return next;
  }

  /**
   * Gives each LRU twice the slots that it uses. None gets fewer than the mean in use, so that a
   * stripe that starts late does not copy a large map again and again.
   */
  private Storage<K, V> newGeneration(int[] used) {
    int least = Math.max(FEWEST_SLOTS, Arrays.stream(used).sum() / used.length);
    int[] slots = new int[used.length];
    Arrays.setAll(slots, lru -> Math.min(shape.share(lru), Math.max(least, 2 * used[lru])));
    return shape.isolated()
        ? new IsolatedStorage<>(shape, latches, slots, account)
        : new SharedStorage<>(shape, latches, slots, account);
  }
}
