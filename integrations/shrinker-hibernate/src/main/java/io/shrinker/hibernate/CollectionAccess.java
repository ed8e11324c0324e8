package io.shrinker.hibernate;

import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.CollectionDataAccess;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.persister.collection.CollectionPersister;
import org.jspecify.annotations.Nullable;

/** The cached collections of one role, by owner. Hibernate caches a collection only on a load. */
final class CollectionAccess extends RowAccess implements CollectionDataAccess {
  CollectionAccess(DomainDataRegion region, AccessType strategy, RowStore store) {
    super(region, strategy, store);
  }

  @Override
  public Object generateCacheKey(
      Object id,
      CollectionPersister collection,
      SessionFactoryImplementor factory,
      @Nullable String tenant) {
    Object key = HIBERNATE_KEYS.createCollectionKey(id, collection, factory, null);
    return newKey(
        collection.getOwnerEntityPersister(), tenant, HIBERNATE_KEYS.getCollectionId(key));
  }

  @Override
  public Object getCacheKeyId(Object key) {
    return ((RowKey) key).disassembledId();
  }
}
