package io.shrinker.hibernate;

import org.hibernate.cache.spi.ExtendedStatisticsSupport;
import org.hibernate.cache.spi.QueryResultsRegion;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.support.AbstractRegion;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * Cached query results. A query's key does not reveal its tenant, so the session's is used.
 * Hibernate itself checks each result against the {@link UpdateTimestamps}.
 */
final class QueryRegion extends AbstractRegion
    implements QueryResultsRegion, ExtendedStatisticsSupport {
  private final RowStore store;

  QueryRegion(String name, RegionFactory factory, RowStore store) {
    super(name, factory);
    this.store = store;
  }

  @Override
  public @Nullable Object getFromCache(Object key, SharedSessionContractImplementor session) {
    CachedRow row = store.get(new RowKey(session.getTenantIdentifier(), key));
    return row == null ? null : row.value;
  }

  @Override
  public void putIntoCache(Object key, Object result, SharedSessionContractImplementor session) {
    RowKey rowKey = new RowKey(session.getTenantIdentifier(), key);
    store.putLoaded(rowKey, result, null, RowAccess.began(session));
  }

  @Override
  public void clear() {
    store.evict(RowKey.ALL_ROWS);
  }

  /** Does nothing, as the factory closes all stores when it stops. */
  @Override
  public void destroy() {}

  @Override
  public long getElementCountInMemory() {
    return store.size();
  }

  @Override
  public long getElementCountOnDisk() {
    return 0;
  }

  @Override
  public long getSizeInMemory() {
    return store.bytes();
  }
}
