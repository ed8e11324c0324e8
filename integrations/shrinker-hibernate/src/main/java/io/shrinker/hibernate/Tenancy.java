package io.shrinker.hibernate;

import java.lang.reflect.AnnotatedElement;
import java.util.stream.Stream;
import org.hibernate.annotations.TenantId;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;

/**
 * Tells whether one tenant's write can change a row that another has cached. Hibernate invalidates
 * only the writer's key, which leaves other tenants with stale copies of a row that they share.
 */
final class Tenancy {
  private Tenancy() {}

  /**
   * Returns whether each of an entity's rows belongs to one tenant: by a database or schema for
   * each, or by a {@code @TenantId}. False is always safe, and costs only needless invalidations.
   */
  static boolean isPartitioned(EntityPersister entity) {
    if (entity.getFactory().getSessionFactoryOptions().isMultiTenancyEnabled()) {
      return true;
    }
    Class<?> root = entity.getRootEntityDescriptor().getEntityPersister().getMappedClass();
    for (Class<?> type = root; type != null; type = type.getSuperclass()) {
      if (Stream.<AnnotatedElement>concat(
              Stream.of(type.getDeclaredFields()), Stream.of(type.getDeclaredMethods()))
          .anyMatch(member -> member.isAnnotationPresent(TenantId.class))) {
        return true;
      }
    }
    return false;
  }

  /** Returns whether the session may read and write the rows of every tenant. */
  static boolean isRoot(SharedSessionContractImplementor session) {
    Object tenant = session.getTenantIdentifierValue();
    CurrentTenantIdentifierResolver<Object> resolver =
        session.getFactory().getCurrentTenantIdentifierResolver();
    return tenant != null && resolver != null && resolver.isRoot(tenant);
  }
}
