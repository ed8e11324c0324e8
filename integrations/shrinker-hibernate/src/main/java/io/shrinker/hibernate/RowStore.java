package io.shrinker.hibernate;

import io.shrinker.hibernate.SoftLocks.RowLock;
import io.shrinker.lru.CacheView;
import java.lang.invoke.VarHandle;
import java.util.function.LongSupplier;
import org.hibernate.cache.spi.access.SoftLock;
import org.jspecify.annotations.Nullable;

/**
 * The cached rows of one entity, collection role, natural ID or query region, for all tenants.
 *
 * <p>Hibernate's own strategies keep a row's soft lock, and after the commit its new value, in the
 * cache, to stop a slow reader from putting back the row that it read before the write. If that
 * entry is evicted, the old row gets in and stays. They also take one lock for all tenants on each
 * read. Here any entry may vanish, so the cache holds only values, and {@link SoftLocks} decides
 * whether a put is allowed.
 *
 * <p>Invariant: a confirmed row in the cache is the last that was committed through Hibernate. No
 * mutex is needed for that, as each side acts first and looks second (as in Dekker's algorithm):
 *
 * <pre>
 *   writer                    loader
 *   1. take the soft lock     1. put the row, unconfirmed
 *      full fence                full fence
 *   2. invalidate the row     2. confirm it, unless it is locked or was unlocked
 *                                after the loader's transaction began
 * </pre>
 *
 * Either the writer removes the loader's row, or the loader sees the lock.
 */
final class RowStore {
  private final TenantViews views;
  private final SoftLocks locks;
  private final LongSupplier clock;

  RowStore(TenantViews views, SoftLocks locks, LongSupplier clock) {
    this.views = views;
    this.locks = locks;
    this.clock = clock;
  }

  @Nullable CachedRow get(RowKey key) {
    CacheView<Object, CachedRow> view = views.find(key.tenant());
    CachedRow row = view == null ? null : view.getIfPresent(key.id());
    return row != null && row.confirmed ? row : null;
  }

  /** Returns whether the key's tenant has the row cached; with no tenant, whether any has. */
  boolean contains(RowKey key) {
    return views.matching(key.tenant()).stream().anyMatch(v -> v.asMap().containsKey(key.id()));
  }

  /** Caches a row that a transaction has read, unless it was written after that one began. */
  boolean putLoaded(RowKey key, Object value, @Nullable Object version, long began) {
    return put(key, new CachedRow(value, version, began), began, null);
  }

  /**
   * Caches a row that a transaction has just committed, unless another has written it too.
   *
   * @param own the transaction's lock on the row, if it holds one
   */
  boolean putCommitted(
      RowKey key, Object value, @Nullable Object version, long began, @Nullable SoftLock own) {
    CachedRow row = new CachedRow(value, version, clock.getAsLong());
    return put(key, row, began, own instanceof RowLock lock ? lock : null);
  }

  private boolean put(RowKey key, CachedRow row, long began, @Nullable RowLock own) {
    // Only the second check is needed for safety. This one keeps a doomed put from evicting others.
    if (!locks.allowsPut(key, began, own)) {
      return false;
    }
    CacheView<Object, CachedRow> view = views.use(key.tenant());
    if (view == null || !view.put(key.id(), row)) {
      return false;
    }
    VarHandle.fullFence();
    if (!locks.allowsPut(key, began, own)) {
      view.asMap().remove(key.id(), row);
      return false;
    }
    row.confirmed = true;
    return true;
  }

  /** Removes the rows that the key covers, and keeps them out until {@link #unlock}. */
  SoftLock lock(RowKey key) {
    RowLock lock = locks.lock(key);
    VarHandle.fullFence();
    boolean allRows = key.equals(RowKey.ALL_ROWS);
    for (CacheView<Object, CachedRow> view : views.matching(key.tenant())) {
      if (allRows) {
        view.invalidateAll();
      } else {
        view.invalidate(key.id());
      }
    }
    return lock;
  }

  /** Releases a lock. Hibernate passes null for an action that failed before it took one. */
  void unlock(@Nullable SoftLock lock) {
    if (lock instanceof RowLock held) {
      locks.unlock(held);
    }
  }

  /** Removes the rows that the key covers, also from the loads that are under way. */
  void evict(RowKey key) {
    unlock(lock(key));
  }

  /** Returns whether a write of the row has ended since that time. */
  boolean writtenSince(RowKey key, long time) {
    return locks.unlockedSince(key, time);
  }

  long size() {
    return views.matching(null).stream().mapToLong(CacheView::size).sum();
  }

  long bytes() {
    return views.matching(null).stream().mapToLong(CacheView::bytes).sum();
  }
}
