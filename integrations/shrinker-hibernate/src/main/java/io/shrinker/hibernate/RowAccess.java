package io.shrinker.hibernate;

import java.util.Objects;
import org.hibernate.cache.internal.DefaultCacheKeysFactory;
import org.hibernate.cache.spi.CacheKeysFactory;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.CachedDomainDataAccess;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/**
 * Hibernate's concurrency strategies on a {@link RowStore}. All three lock the rows that they
 * write, so none serves a stale row. They differ in what they cache at a commit, and in whether a
 * transaction may read what was cached after it began. Thread-safe.
 */
abstract class RowAccess implements CachedDomainDataAccess {
  /** Used only to disassemble identifiers exactly as Hibernate does. */
  static final CacheKeysFactory HIBERNATE_KEYS = DefaultCacheKeysFactory.INSTANCE;

  final RowStore store;
  private final DomainDataRegion region;
  private final AccessType strategy;

  /** Found when the first key is made, as regions are built before the persisters. */
  private volatile @Nullable Boolean partitioned;

  RowAccess(DomainDataRegion region, AccessType strategy, RowStore store) {
    this.region = region;
    this.strategy = strategy;
    this.store = store;
  }

  /** Returns when the session's last transaction began, or else when the session was opened. */
  static long began(SharedSessionContractImplementor session) {
    return session.getCacheTransactionSynchronization().getCachingTimestamp();
  }

  final RowKey newKey(EntityPersister owner, @Nullable String tenant, Object disassembledId) {
    if (partitioned == null) {
      partitioned = Tenancy.isPartitioned(owner);
    }
    return RowKey.of(tenant, disassembledId);
  }

  /** Returns the key that covers every cached copy of a row that the session writes. */
  final RowKey copiesOf(Object key, @Nullable SharedSessionContractImplementor session) {
    boolean oneTenant =
        Objects.equals(partitioned, true) && (session == null || !Tenancy.isRoot(session));
    return oneTenant ? (RowKey) key : ((RowKey) key).forAllTenants();
  }

  /** Returns whether a loaded value is the session's own write, which no lock covers. */
  boolean isUncommitted(Object value, SharedSessionContractImplementor session) {
    return false;
  }

  /** Returns the form in which a value is cached. */
  Object toStored(Object value) {
    return value;
  }

  /** Undoes {@link #toStored}. */
  Object fromStored(Object stored, SharedSessionContractImplementor session) {
    return stored;
  }

  @Override
  public final DomainDataRegion getRegion() {
    return region;
  }

  @Override
  public final AccessType getAccessType() {
    return strategy;
  }

  @Override
  public final @Nullable Object get(SharedSessionContractImplementor session, Object key) {
    CachedRow row = store.get((RowKey) key);
    // A later row may be newer than the transaction's snapshot, so the database must answer.
    if (row == null || (strategy == AccessType.READ_WRITE && row.timestamp > began(session))) {
      return null;
    }
    return fromStored(row.value, session);
  }

  @Override
  public final boolean putFromLoad(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      @Nullable Object version) {
    return putFromLoad(session, key, value, version, false);
  }

  @Override
  public final boolean putFromLoad(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      @Nullable Object version,
      boolean minimalPut) {
    // A root tenant's copies would be missed by the writes of the tenants that own the rows.
    if (Tenancy.isRoot(session) || isUncommitted(value, session)) {
      return false;
    }
    long began = began(session);
    // A query offers every row that it reads. Replace one only if it may have changed elsewhere.
    if (minimalPut || strategy == AccessType.READ_WRITE) {
      CachedRow present = store.get((RowKey) key);
      boolean refresh = !session.getCacheMode().isGetEnabled();
      if (present != null
          && (present.timestamp > began
              || (!refresh && Objects.deepEquals(present.version, version)))) {
        return false;
      }
    }
    return store.putLoaded((RowKey) key, toStored(value), version, began);
  }

  /** Caches a row whose transaction has committed, if the strategy does that. */
  final boolean putCommitted(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      @Nullable Object version,
      @Nullable SoftLock own) {
    return strategy != AccessType.NONSTRICT_READ_WRITE
        && !Tenancy.isRoot(session)
        && store.putCommitted((RowKey) key, toStored(value), version, began(session), own);
  }

  /** Like {@link #putCommitted}, and releases the row's lock. */
  final boolean putAndUnlock(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      @Nullable Object version,
      @Nullable SoftLock lock) {
    try {
      return putCommitted(session, key, value, version, lock);
    } finally {
      unlockItem(session, key, lock);
    }
  }

  @Override
  public final SoftLock lockItem(
      SharedSessionContractImplementor session, Object key, @Nullable Object version) {
    return store.lock(copiesOf(key, session));
  }

  @Override
  public final void unlockItem(
      SharedSessionContractImplementor session, Object key, @Nullable SoftLock lock) {
    if (lock == null) {
      remove(session, key);
    } else {
      store.unlock(lock);
    }
  }

  @Override
  public final void remove(SharedSessionContractImplementor session, Object key) {
    store.evict(copiesOf(key, session));
  }

  @Override
  public final void removeAll(SharedSessionContractImplementor session) {
    store.evict(RowKey.ALL_ROWS);
  }

  @Override
  public final boolean contains(Object key) {
    return store.contains((RowKey) key);
  }

  /** Locks all rows for a bulk statement, for all tenants: Hibernate does not say whose it is. */
  @Override
  public final SoftLock lockRegion() {
    return store.lock(RowKey.ALL_ROWS);
  }

  @Override
  public final void unlockRegion(@Nullable SoftLock lock) {
    store.unlock(lock);
  }

  /**
   * Evicts a row. The keys that {@code Cache.evictEntityData} makes have no tenant: all lose it.
   */
  @Override
  public final void evict(Object key) {
    store.evict(copiesOf(key, null));
  }

  /** Evicts the other roles of the region too, as {@code Cache.evictEntityData} promises. */
  @Override
  public final void evictAll() {
    region.clear();
  }
}
