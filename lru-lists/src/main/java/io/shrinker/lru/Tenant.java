package io.shrinker.lru;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.lru.CacheCounters.Counter;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Every change to one group's entries: under that group's lock, except for a plain overwrite.
 *
 * <p>Bytes are charged before the lock is taken, since charging may scan this very tenant. What a
 * change frees is uncharged, and its listener started, after the lock is released. The only user
 * code under the lock is the keys' {@code equals} and {@code hashCode}, and the clock; a scan waits
 * for it only so long.
 */
final class Tenant<K, V> {
  /** As the condition of a write or a removal: whatever the key has. */
  static final Object ANYTHING = new Object();

  private static final long SCAN_PATIENCE_MILLIS = 100;

  /** Upkeep lets writers in after removing this many entries. */
  private static final int EXPIRIES_PER_HOLD = 1024;

  enum Outcome {
    STORED,
    REFUSED,
    /** The condition did not hold, and nothing changed. */
    SKIPPED
  }

  final Group group;
  final CacheContext<K, V> context;
  final Contents<K, V> contents;
  private final Account account;
  private final TenantLock lock = new TenantLock();

  private @Nullable Loads<V> loads;

  /** What count answers. Read without the lock; the bitmap's fences order the reads that matter. */
  private int reclaimable;

  Tenant(CacheContext<K, V> context, Group group) {
    this.context = context;
    this.group = group;
    this.account = context.registration().account(group);
    this.contents = new Contents<>(context, group, account, this);
  }

  /**
   * Stores a value if the condition holds.
   *
   * @param condition {@link #ANYTHING}, the very value that the key must have, null if it must have
   *     none, or a {@link Load} that must still be wanted
   */
  Outcome write(K key, V value, @Nullable Object condition) {
    int hash = Entry.spread(key.hashCode());
    long weight = context.weigh(key, Objects.requireNonNull(value, "value"));
    Entry<K, V> seen = contents.table.find(key, hash);
    if (seen != null
        && condition != null
        && !(condition instanceof Load<?>)
        && !isRetired()
        && contents.overwrite(seen, expected(condition), value, weight)) {
      return Outcome.STORED;
    }
    Outcome outcome = writeUnderLock(key, hash, value, weight, condition, seen);
    if (outcome == Outcome.STORED && !context.registration().inEmergency()) {
      contents.tendHistory();
    }
    return outcome;
  }

  private Outcome writeUnderLock(
      K key,
      int hash,
      V value,
      long weight,
      @Nullable Object condition,
      @Nullable Entry<K, V> seen) {
    // Only the growth is charged, or replacing a large value would evict others for nothing.
    long shortfall = seen == null ? weight : Math.max(0, weight - Weights.atMost(seen));
    // A removed group's account forwards to its parent, where the charge would evict for nothing.
    boolean barred =
        group.isRemoved() || (contents.notifier != null && contents.notifier.isBacklogged());
    // Made before the lock is taken, where a full heap would stop this thread and keep reclaim out.
    Entry<K, V> fresh = seen == null ? contents.newEntry(key, hash, value) : null;
    while (true) {
      boolean paid = !barred && pay(shortfall, weight);
      lock.lock();
      try {
        long charged = paid ? shortfall : 0;
        contents.release(charged);
        Entry<K, V> entry = contents.findFresh(key, hash);
        if (!holds(condition, entry)) {
          return Outcome.SKIPPED;
        }
        if (!paid || isRetired()) {
          return refuse(key, hash, entry, expected(condition));
        }
        shortfall = Math.max(0, weight - (entry == null ? 0 : contents.releasedBy(entry, value)));
        if (shortfall <= charged) {
          forgetLoad(key, hash);
          if (entry == null) {
            add(fresh != null ? fresh : contents.newEntry(key, hash, value), weight);
          } else if (!contents.update(entry, expected(condition), value, weight)) {
            return Outcome.SKIPPED;
          }
          return Outcome.STORED;
        }
      } finally {
        unlock();
      }
    }
  }

  private boolean pay(long shortfall, long weight) {
    return shortfall == 0
        || ((shortfall == weight || couldFit(weight)) && account.tryCharge(shortfall));
  }

  /** The account sees only the growth, so it cannot tell that the whole is too large. */
  private boolean couldFit(long weight) {
    for (Optional<Group> at = Optional.of(group); at.isPresent(); at = at.get().parent()) {
      if (weight > at.get().limits().max()) {
        return false;
      }
    }
    return true;
  }

  private boolean holds(@Nullable Object condition, @Nullable Entry<K, V> entry) {
    if (condition == ANYTHING) {
      return true;
    }
    if (condition instanceof Loads.Keyed<?> load) {
      return loads != null && loads.find(load.key, load.hash) == load;
    }
    return condition == (entry == null ? null : entry.value);
  }

  /** Returns the value that a condition names. An overwrite may change it even under the lock. */
  private static @Nullable Object expected(@Nullable Object condition) {
    return condition == ANYTHING || condition instanceof Load<?> ? null : condition;
  }

  private void add(Entry<K, V> entry, long weight) {
    if (!context.registration().inEmergency()) {
      contents.table.growIfFull();
    }
    contents.add(entry, weight);
  }

  private Outcome refuse(K key, int hash, @Nullable Entry<K, V> entry, @Nullable Object expected) {
    forgetLoad(key, hash);
    if (entry != null && contents.removeIf(entry, expected, RemovalCause.REPLACED) == null) {
      return Outcome.SKIPPED;
    }
    contents.counters.add(Counter.REFUSALS, 1);
    return Outcome.REFUSED;
  }

  /** Invalidates the key if the condition holds, and returns the value that it had. */
  @Nullable V remove(Object key, Object condition) {
    int hash = Entry.spread(key.hashCode());
    lock.lock();
    try {
      Entry<K, V> entry = contents.findFresh(key, hash);
      if (!holds(condition, entry)) {
        return null;
      }
      forgetLoad(key, hash);
      return entry == null
          ? null
          : contents.removeIf(entry, expected(condition), RemovalCause.EXPLICIT);
    } finally {
      unlock();
    }
  }

  void removeAll(RemovalCause cause) {
    change(
        all -> {
          loads = null;
          all.removeAll(cause);
        });
  }

  /** Returns the load to wait for: the new one only if the key has neither a value nor a load. */
  Load<V> joinOrBegin(Loads.Keyed<V> fresh) {
    V value;
    lock.lock();
    try {
      Entry<K, V> entry = contents.findFresh(fresh.key, fresh.hash);
      if (entry == null) {
        loads = loads == null ? new Loads<>() : loads;
        Load<V> running = loads.find(fresh.key, fresh.hash);
        if (running != null) {
          return running;
        }
        loads.add(fresh);
        return fresh;
      }
      value = entry.value;
    } finally {
      unlock();
    }
    Load<V> done = new Load<>();
    done.complete(value, null);
    return done;
  }

  /** Counts a load that has ended, and lets the key be loaded again. */
  void endLoad(Loads.Keyed<V> load, long nanos, boolean failed) {
    lock.lock();
    try {
      // First, because counting may need memory, and a load that stayed would fail the key for
      // good.
      if (holds(load, null)) {
        forgetLoad(load.key, load.hash);
      }
      contents.counters.add(Counter.LOADS, 1);
      contents.counters.add(Counter.LOAD_FAILURES, failed ? 1 : 0);
      contents.counters.add(Counter.LOAD_NANOS, nanos);
    } finally {
      unlock();
    }
  }

  private void forgetLoad(Object key, int hash) {
    if (loads != null) {
      loads.remove(key, hash);
    }
  }

  long count() {
    return reclaimable;
  }

  ScanResult scan(ScanRequest request) {
    if (!lock.tryLock(SCAN_PATIENCE_MILLIS)) {
      return ScanResult.stop();
    }
    try {
      RemovalCause cause = group.isRemoved() ? RemovalCause.GROUP_REMOVED : RemovalCause.RECLAIMED;
      if (request.urgent()
          && context.registration().inEmergency()
          && contents.canRemoveAllAtOnce()
          && Math.min(request.bytesWanted(), request.maxBytes()) >= contents.bytes()) {
        // There is no time to unlink entries one by one. A result cannot tell of more than a batch.
        int reported = Math.min(request.maxObjects(), contents.reclaimable());
        contents.jettison(cause);
        account.uncharge(0);
        return ScanResult.of(reported, reported);
      }
      long now = now();
      int examined = 0;
      int freed = 0;
      while (examined < request.maxObjects()
          && contents.released() < request.bytesWanted()
          && contents.reclaimable() > 0) {
        examined++;
        long room =
            request.maxBytes() == Long.MAX_VALUE
                ? Long.MAX_VALUE
                : request.maxBytes() - contents.released();
        if (contents.expireOne(now, room) || contents.evictOne(request.urgent(), room, cause)) {
          freed++;
        }
      }
      if (freed > 0 && contents.released() == 0) {
        account.uncharge(0);
      }
      return ScanResult.of(examined, freed);
    } finally {
      unlock();
    }
  }

  /** Removes the entries whose time has run out. */
  void expire() {
    ExpiryQueue<K, V> queue = contents.expiryQueue;
    long now = now();
    for (int left = 0; queue != null && left == 0; ) {
      lock.lock();
      try {
        left = EXPIRIES_PER_HOLD;
        while (left > 0 && contents.expireOne(now, Long.MAX_VALUE)) {
          left--;
        }
        queue.resetAlarm();
      } finally {
        unlock();
      }
    }
  }

  private long now() {
    Expiry expiry = context.expiry();
    return expiry == null ? 0 : expiry.now();
  }

  /** Returns whether the group is removed or the cache closed. */
  boolean isRetired() {
    return group.isRemoved() || context.registration().isClosed();
  }

  /** Makes a change under the lock, away from the hot paths. */
  void change(Consumer<Contents<K, V>> change) {
    lock.lock();
    try {
      change.accept(contents);
    } finally {
      unlock();
    }
  }

  /** Works something out under the lock, away from the hot paths. */
  <T extends @Nullable Object> T locked(Supplier<T> work) {
    lock.lock();
    try {
      return work.get();
    } finally {
      unlock();
    }
  }

  /** Ends a change: tells reclaim, releases the lock, and then settles the books. */
  private void unlock() {
    long released = contents.takeReleased();
    try {
      int before = reclaimable;
      int after = contents.reclaimable();
      if (after != before) {
        reclaimable = after;
        if (before == 0) {
          account.markNonEmpty();
        }
      }
      if (released > 0 || after < before) {
        contents.table.shrinkIfSparse();
      }
    } finally {
      lock.unlock();
      if (released > 0) {
        account.uncharge(released);
      }
    }
    if (contents.notifier != null) {
      contents.notifier.flush();
    }
  }
}
