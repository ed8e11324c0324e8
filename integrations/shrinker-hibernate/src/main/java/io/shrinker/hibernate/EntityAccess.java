package io.shrinker.hibernate;

import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.cache.spi.entry.ReferenceCacheEntryImpl;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** The cached state of one entity hierarchy. Nothing is cached before its transaction commits. */
final class EntityAccess extends RowAccess implements EntityDataAccess {
  EntityAccess(DomainDataRegion region, AccessType strategy, RowStore store) {
    super(region, strategy, store);
  }

  @Override
  public Object generateCacheKey(
      Object id,
      EntityPersister entity,
      SessionFactoryImplementor factory,
      @Nullable String tenant) {
    Object key = HIBERNATE_KEYS.createEntityKey(id, entity, factory, null);
    return newKey(entity, tenant, HIBERNATE_KEYS.getEntityId(key));
  }

  @Override
  public Object getCacheKeyId(Object key) {
    return ((RowKey) key).disassembledId();
  }

  @Override
  public boolean insert(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      @Nullable Object version) {
    return false;
  }

  @Override
  public boolean afterInsert(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      @Nullable Object version) {
    return putCommitted(session, key, value, version, null);
  }

  @Override
  public boolean update(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      @Nullable Object version,
      @Nullable Object previousVersion) {
    if (getAccessType() == AccessType.READ_ONLY) { // As Hibernate's own strategy does.
      throw new UnsupportedOperationException(
          "cannot update an entity that is cached as READ_ONLY, in region "
              + getRegion().getName());
    }
    return false;
  }

  @Override
  public boolean afterUpdate(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      @Nullable Object version,
      @Nullable Object previousVersion,
      @Nullable SoftLock lock) {
    return putAndUnlock(session, key, value, version, lock);
  }

  /** A reference entry points at its persister, and would be charged for the whole metamodel. */
  @Override
  Object toStored(Object value) {
    return value instanceof ReferenceCacheEntryImpl entry
        ? new EntityReference(entry.getReference(), entry.getSubclass())
        : value;
  }

  @Override
  Object fromStored(Object stored, SharedSessionContractImplementor session) {
    return stored instanceof EntityReference reference
        ? new ReferenceCacheEntryImpl(
            reference.entity,
            session.getFactory().getMappingMetamodel().getEntityDescriptor(reference.entityName))
        : stored;
  }

  private record EntityReference(Object entity, String entityName) {}
}
