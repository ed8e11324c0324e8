package io.shrinker.hibernate;

import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.hibernate.cache.spi.access.SoftLock;
import org.jspecify.annotations.Nullable;

/**
 * The rows of one store that transactions are writing. A soft lock blocks nobody: it only keeps its
 * row out of the cache. Locks are not in any cache, so no limit, reclaim or eviction touches them.
 *
 * <p>A lock has no timeout, which would let a long transaction's rows back in. But a session that
 * is abandoned in mid-transaction never unlocks, so a lock is also released once Hibernate has
 * dropped its handle, when no commit can follow.
 *
 * <p>Invariant: an unlock is recorded before its lock leaves the map, and {@link #allowsPut} reads
 * the two in the opposite order, so it sees at least one. Thread-safe.
 */
final class SoftLocks {
  private final ConcurrentMap<RowKey, Holders> locked = new ConcurrentHashMap<>();
  private final ReferenceQueue<RowLock> abandoned = new ReferenceQueue<>();
  private final int seed;
  private final RecentWrites recentWrites;
  private final LongSupplier clock;

  /** Kept apart from the recent writes, where a collision would refuse every put. */
  private final AtomicLong allRowsUnlockedAt = new AtomicLong();

  SoftLocks(String name, RecentWrites recentWrites, LongSupplier clock) {
    this.seed = name.hashCode();
    this.recentWrites = recentWrites;
    this.clock = clock;
  }

  RowLock lock(RowKey key) {
    releaseAbandoned();
    RowLock lock = new RowLock(key, abandoned);
    locked.compute(
        key,
        (same, present) -> {
          Holders holders = present == null ? new Holders() : present;
          holders.contended = present != null;
          holders.holds.add(lock.hold);
          return holders;
        });
    return lock;
  }

  /** Releases a lock. Doing so again does no harm. */
  void unlock(RowLock lock) {
    release(lock.hold);
  }

  /**
   * Returns whether a transaction's copy of a row is still current.
   *
   * @param began when the transaction began
   * @param own a lock that the transaction holds on the row, which does not count against it
   */
  boolean allowsPut(RowKey key, long began, @Nullable RowLock own) {
    releaseAbandoned();
    return isUntouched(key, began, own)
        && (key.tenant() == null || isUntouched(key.forAllTenants(), began, own))
        && isUntouched(RowKey.ALL_ROWS, began, null);
  }

  /** Returns whether a lock with this very key may have been released since that time. */
  boolean unlockedSince(RowKey key, long time) {
    return key.equals(RowKey.ALL_ROWS)
        ? allRowsUnlockedAt.get() > time
        : recentWrites.lastWrite(hash(key)) > time;
  }

  private boolean isUntouched(RowKey key, long began, @Nullable RowLock own) {
    Holders holders = locked.get(key);
    if (own != null && own.hold.key.equals(key)) {
      // Writes that ended before the lock was taken were overwritten by its holder's.
      return holders != null && !holders.contended;
    }
    return holders == null && !unlockedSince(key, began);
  }

  private void release(Hold hold) {
    long now = clock.getAsLong();
    if (hold.key.equals(RowKey.ALL_ROWS)) {
      allRowsUnlockedAt.accumulateAndGet(now, Math::max);
    } else {
      recentWrites.record(hash(hold.key), now);
    }
    locked.computeIfPresent(
        hold.key,
        (same, holders) -> holders.holds.remove(hold) && holders.holds.isEmpty() ? null : holders);
  }

  private void releaseAbandoned() {
    for (Reference<?> hold = abandoned.poll(); hold != null; hold = abandoned.poll()) {
      release((Hold) hold);
    }
  }

  /** Mixes well, since tenants and identifiers tend to be numbered alike. */
  private int hash(RowKey key) {
    int tenant = key.tenant() == null ? 0 : key.tenant().hashCode();
    return RecentWrites.mix(RecentWrites.mix(seed ^ tenant) + key.id().hashCode());
  }

  /** The handle that Hibernate keeps until the transaction ends. */
  static final class RowLock implements SoftLock {
    final Hold hold;

    private RowLock(RowKey key, ReferenceQueue<RowLock> abandoned) {
      hold = new Hold(this, key, abandoned);
    }
  }

  /** The table's side of a lock, which is queued if the handle is dropped. */
  static final class Hold extends WeakReference<RowLock> {
    private final RowKey key;

    private Hold(RowLock lock, RowKey key, ReferenceQueue<RowLock> abandoned) {
      super(lock, abandoned);
      this.key = key;
    }
  }

  /** The locks on one key. Changed only inside the map's {@code compute} for that key. */
  private static final class Holders {
    final Set<Hold> holds = new HashSet<>(2);

    /** Whether locks have overlapped, so that it is unknown which value was committed last. */
    volatile boolean contended;
  }
}
