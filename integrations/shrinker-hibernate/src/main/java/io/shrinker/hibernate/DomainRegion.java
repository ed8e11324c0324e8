package io.shrinker.hibernate;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.hibernate.cache.CacheException;
import org.hibernate.cache.cfg.spi.DomainDataCachingConfig;
import org.hibernate.cache.cfg.spi.DomainDataRegionConfig;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.ExtendedStatisticsSupport;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.CollectionDataAccess;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.NaturalIdDataAccess;
import org.hibernate.cache.spi.support.AbstractRegion;
import org.hibernate.metamodel.model.domain.NavigableRole;

/**
 * A region of entities, collections and natural IDs. Each role has a store of its own, so that keys
 * need not carry the role's name. Unchanged after construction.
 */
final class DomainRegion extends AbstractRegion
    implements DomainDataRegion, ExtendedStatisticsSupport {
  private final Map<NavigableRole, EntityDataAccess> entities = new HashMap<>();
  private final Map<NavigableRole, CollectionDataAccess> collections = new HashMap<>();
  private final Map<NavigableRole, NaturalIdDataAccess> naturalIds = new HashMap<>();
  private final List<RowStore> stores = new ArrayList<>();

  DomainRegion(DomainDataRegionConfig config, RegionFactory factory, RowStores source) {
    super(config.getRegionName(), factory);
    for (DomainDataCachingConfig role : config.getEntityCaching()) {
      RowStore store = addStore(source, role, "");
      entities.put(role.getNavigableRole(), new EntityAccess(this, role.getAccessType(), store));
    }
    for (DomainDataCachingConfig role : config.getCollectionCaching()) {
      RowStore store = addStore(source, role, "");
      collections.put(
          role.getNavigableRole(), new CollectionAccess(this, role.getAccessType(), store));
    }
    for (DomainDataCachingConfig role : config.getNaturalIdCaching()) {
      RowStore store = addStore(source, role, "##NaturalId");
      NavigableRole entity = role.getNavigableRole();
      naturalIds.put(
          entity, new NaturalIdAccess(this, role.getAccessType(), store, entity.getFullPath()));
    }
  }

  private RowStore addStore(RowStores source, DomainDataCachingConfig role, String suffix) {
    String name = role.getNavigableRole().getFullPath() + suffix;
    if (role.getAccessType() == AccessType.TRANSACTIONAL) {
      throw new CacheException(
          name + " is cached as TRANSACTIONAL, which needs an XA cache: use READ_WRITE");
    }
    RowStore store = source.create(name);
    stores.add(store);
    return store;
  }

  @Override
  public EntityDataAccess getEntityDataAccess(NavigableRole role) {
    return find(entities, role);
  }

  @Override
  public CollectionDataAccess getCollectionDataAccess(NavigableRole role) {
    return find(collections, role);
  }

  @Override
  public NaturalIdDataAccess getNaturalIdDataAccess(NavigableRole role) {
    return find(naturalIds, role);
  }

  private <T> T find(Map<NavigableRole, T> accesses, NavigableRole role) {
    T access = accesses.get(role);
    if (access == null) {
      throw new IllegalArgumentException(role.getFullPath() + " is not cached in " + getName());
    }
    return access;
  }

  @Override
  public void clear() {
    stores.forEach(store -> store.evict(RowKey.ALL_ROWS));
  }

  /** Does nothing, as the factory closes all stores when it stops. */
  @Override
  public void destroy() {}

  @Override
  public long getElementCountInMemory() {
    return stores.stream().mapToLong(RowStore::size).sum();
  }

  @Override
  public long getElementCountOnDisk() {
    return 0;
  }

  @Override
  public long getSizeInMemory() {
    return stores.stream().mapToLong(RowStore::bytes).sum();
  }
}
