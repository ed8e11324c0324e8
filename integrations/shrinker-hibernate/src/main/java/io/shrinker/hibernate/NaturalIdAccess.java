package io.shrinker.hibernate;

import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.NaturalIdDataAccess;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** The cached identifiers of one entity hierarchy, by natural ID. */
final class NaturalIdAccess extends RowAccess implements NaturalIdDataAccess {
  private final String entityName;

  NaturalIdAccess(DomainDataRegion region, AccessType strategy, RowStore store, String entityName) {
    super(region, strategy, store);
    this.entityName = entityName;
  }

  /** Hibernate makes this check itself for entities and collections, but not for natural IDs. */
  @Override
  boolean isUncommitted(Object id, SharedSessionContractImplementor session) {
    EntityPersister entity =
        session.getFactory().getMappingMetamodel().getEntityDescriptor(entityName);
    return session.getPersistenceContextInternal().wasInsertedDuringTransaction(entity, id);
  }

  @Override
  public Object generateCacheKey(
      Object naturalId, EntityPersister entity, SharedSessionContractImplementor session) {
    Object key = HIBERNATE_KEYS.createNaturalIdKey(naturalId, entity, session);
    return newKey(entity, session.getTenantIdentifier(), HIBERNATE_KEYS.getNaturalIdValues(key));
  }

  @Override
  public Object getNaturalIdValues(Object key) {
    return ((RowKey) key).disassembledId();
  }

  @Override
  public boolean insert(SharedSessionContractImplementor session, Object key, Object id) {
    return false;
  }

  /**
   * Hibernate takes no lock when it deletes a natural ID, so a racing load may have cached the
   * deleted row's identifier. That is harmless until a new row takes the natural ID, which is
   * therefore treated as an update.
   */
  @Override
  public boolean afterInsert(SharedSessionContractImplementor session, Object key, Object id) {
    RowKey copies = copiesOf(key, session);
    SoftLock lock = store.lock(copies);
    try {
      // The lock comes after the commit, so another writer may have been and gone.
      return !store.writtenSince(copies, began(session))
          && putCommitted(session, key, id, null, lock);
    } finally {
      store.unlock(lock);
    }
  }

  @Override
  public boolean update(SharedSessionContractImplementor session, Object key, Object id) {
    return false;
  }

  @Override
  public boolean afterUpdate(
      SharedSessionContractImplementor session, Object key, Object id, @Nullable SoftLock lock) {
    return putAndUnlock(session, key, id, null, lock);
  }
}
