package io.shrinker.lru.map;

import io.shrinker.api.Account;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.lru.map.Storage.InsertStatus;
import io.shrinker.lru.weight.SizeEstimator;
import java.util.Arrays;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A bounded map whose arrays follow its size. Thread-safe; see {@link Storage} for the lock order.
 *
 * <ul>
 *   <li>A write searches the current storage without a lock, and retries if the bucket then
 *       changes.
 *   <li>A resize holds every lock while it fills a new storage. Readers continue in the old one,
 *       and a failed resize leaves the old one in use.
 *   <li>An entry is charged, under no lock, before it is stored, and uncharged after it has left.
 * </ul>
 */
public final class SlotMap<K, V> {
  /** An LRU starts with this many slots, if its share allows. */
  private static final int MIN_SLOTS = 16;

  /** The arrays shrink at this many slots an entry: well over the 3 that a resize can leave. */
  private static final int SHRINK_RATIO = 8;

  /** Counting reads every stripe, so only about one removal in this many checks the size. */
  private static final int REMOVALS_PER_CHECK = 16;

  public final MapConfig config;
  private final StripeAssigner assigner;
  private final SpinLock[] locks;
  private final @Nullable Account account;
  private final BooleanSupplier emergency;
  private volatile Storage<K, V> current;

  /** Makes a map that charges nothing. */
  public SlotMap(MapConfig config) {
    this(config, null, () -> false);
  }

  /** Makes a map that charges the account, and puts off resizing during an emergency. */
  public SlotMap(MapConfig config, @Nullable Account account, BooleanSupplier emergency) {
    this.config = config;
    this.account = account;
    this.emergency = emergency;
    this.assigner = new StripeAssigner(config.stripes());
    this.locks = new SpinLock[config.stripes() + 1];
    Arrays.setAll(locks, unused -> new SpinLock());
    this.current = newStorage(new int[config.lrus()]);
  }

  /** Returns the bytes of one slot of a charged map, which has a weight too. */
  public static int slotBytes() {
    return SlotHashTable.unweighedSlotBytes(SizeEstimator.referenceBytes())
        + Long.BYTES
        + SlotList.SLOT_BYTES;
  }

  /** Returns the key's value, and sets its reference bit if this counts as a use. */
  public @Nullable V get(K key, boolean use) {
    int hash = SlotHashTable.hash(key);
    return current.table.get(key, hash, use);
  }

  /** Stores a value; false if there is no memory for it. Without an account the weight is 0. */
  public boolean put(K key, V value, long weight) {
    int hash = SlotHashTable.hash(key);
    int stripe = assigner.stripe();
    long prepaid = 0; // Charged, and not yet spent on an entry.
    try {
      while (true) {
        Storage<K, V> storage = current;
        SlotHashTable<K, V> table = storage.table;
        long word = table.unlockedWord(hash);
        int slot = table.find(key, hash, word);
        if (slot == SlotHashTable.STALE) {
          continue;
        }
        long cost = slot == SlotHashTable.NONE ? weight : weight - table.weight(slot);
        if (account != null && cost > prepaid) {
          if (!account.tryGrow(weight - (cost - prepaid), weight)) {
            return false;
          }
          prepaid = cost;
        }
        InsertStatus status;
        if (slot == SlotHashTable.NONE) {
          status = storage.insert(stripe, key, value, hash, weight, word);
        } else {
          boolean replaced = storage.replace(stripe, slot, value, hash, weight, word);
          status = replaced ? InsertStatus.DONE : InsertStatus.RETRY;
        }
        if (status == InsertStatus.DONE) {
          prepaid -= cost;
          return true;
        }
        if (status == InsertStatus.NEEDS_SLOTS) {
          if (emergency.getAsBoolean()) {
            return false;
          }
          replaceStorage(storage, /* empty= */ null, /* growing= */ true);
        }
      }
    } finally {
      if (account != null) {
        if (prepaid > 0) {
          account.uncharge(prepaid);
        }
        account.markNonEmpty();
      }
    }
  }

  public @Nullable V remove(K key) {
    int hash = SlotHashTable.hash(key);
    while (true) {
      Storage<K, V> storage = current;
      long word = storage.table.unlockedWord(hash);
      int slot = storage.table.find(key, hash, word);
      if (slot == SlotHashTable.NONE) {
        return null;
      }
      V value = slot == SlotHashTable.STALE ? null : storage.remove(slot, hash, word);
      if (value != null) {
        if (slot % REMOVALS_PER_CHECK == 0) {
          shrinkIfSparse();
        }
        return value;
      }
    }
  }

  public int size() {
    return current.size();
  }

  /** Evicts for reclaim, and gives back arrays that are mostly empty. */
  public ScanResult scan(ScanRequest request) {
    while (true) {
      Storage<K, V> storage = current;
      ScanResult result = storage.scan(request);
      if (result.isStop()) {
        return result;
      } else if (result.examined() > 0 || storage == current) {
        if (account != null && result.freed() > 0) {
          account.uncharge(0); // Or reclaim would wait for bytes, if all entries weighed 0.
        }
        shrinkIfSparse();
        return result;
      }
    }
  }

  public void clear() {
    Storage<K, V> empty = newStorage(new int[config.lrus()]);
    replaceStorage(null, empty, /* growing= */ false).table.unchargeAll();
  }

  private void shrinkIfSparse() {
    Storage<K, V> storage = current;
    long size = storage.size();
    boolean sparse = storage.table.slots() > SHRINK_RATIO * size + 2L * MIN_SLOTS * config.lrus();
    if (sparse && (size == 0 || !emergency.getAsBoolean())) {
      replaceStorage(storage, /* empty= */ null, /* growing= */ false);
    }
  }

  /**
   * Installs an empty storage, or else a resized copy of the expected one if that is current.
   * Returns the storage that was current.
   */
  private Storage<K, V> replaceStorage(
      @Nullable Storage<K, V> expected, @Nullable Storage<K, V> empty, boolean growing) {
    int held = 0;
    try {
      for (; held < locks.length; held++) {
        locks[held].lock();
      }
      Storage<K, V> old = current;
      if (empty != null || old == expected) {
        Storage<K, V> next = empty != null ? empty : resized(old, growing);
        old.obsolete = true;
        current = next;
      }
      return old;
    } finally {
      for (int i = 0; i < held; i++) {
        try {
          locks[i].unlock();
        } catch (Error overflow) {
          locks[i].abandoned = true;
        }
      }
    }
  }

  private Storage<K, V> resized(Storage<K, V> old, boolean growing) {
    if (!growing) {
      old.flushLocked(); // Or the stripes' free slots would count as used.
    }
    int[] used = Arrays.stream(old.lrus).mapToInt(lru -> lru.slots - lru.free.size()).toArray();
    Storage<K, V> next = newStorage(used);
    old.flushLocked();
    old.copyTo(next);
    return next;
  }

  /**
   * Gives each LRU twice the slots that it uses. None gets fewer than the mean in use, so that a
   * stripe that starts late does not copy a large map again and again.
   */
  private Storage<K, V> newStorage(int[] used) {
    int least = Math.max(MIN_SLOTS, Arrays.stream(used).sum() / used.length);
    int[] slots = new int[used.length];
    Arrays.setAll(slots, lru -> Math.min(config.share(lru), Math.max(least, 2 * used[lru])));
    return config.isolated()
        ? new IsolatedStorage<>(config, locks, slots, account)
        : new SharedStorage<>(config, locks, slots, account);
  }
}
