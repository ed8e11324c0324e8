package io.shrinker.hibernate;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.RemovalNotification;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import java.util.Map;
import org.hibernate.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * The group of each tenant: {@code tenants/<id>}, or {@code shared} for none, as in the Spring Boot
 * starter.
 *
 * <p>Identifiers may come from requests, so the number of groups is bounded: one more removes the
 * tenant that has gone longest without caching anything. A group with limits of its own was set up
 * by someone, and is neither counted nor removed. Thread-safe.
 */
final class TenantGroupTable {
  /** The starter's bound. Names are not charged, so they need one. */
  private static final int MAX_NAME_LENGTH = 256;

  private final Group top;
  private final Group tenants;
  private final Map<String, Limits> named;
  private final Cache<String, Group> onDemand;

  TenantGroupTable(Group root, RegionSettings settings) {
    Group given = settings.group();
    top = given != null ? given : root.child("hibernate");
    tenants = top.child("tenants");
    named = settings.tenants();
    onDemand =
        CacheBuilder.newBuilder()
            .concurrencyLevel(1) // With more segments, the bound would be split among them.
            .maximumSize(settings.maxTenants())
            .removalListener(this::displace)
            .build();
    if (settings.limits() != null) {
      top.setLimits(settings.limits());
    }
    if (settings.tenantDefaults() != null) {
      tenants.setChildDefaults(settings.tenantDefaults());
    }
    named.forEach((tenant, limits) -> tenants.child(tenant).setLimits(limits));
  }

  /** Finds or makes the group for a put; null if the application has removed its parent. */
  @Nullable Group use(String tenant) {
    Group known = tenant.isEmpty() ? null : onDemand.getIfPresent(tenant);
    if (known != null && !known.isRemoved()) {
      return known;
    }
    if (tenant.length() > MAX_NAME_LENGTH) {
      throw new CacheException(
          "a tenant identifier may have %d characters, but this one has %d"
              .formatted(MAX_NAME_LENGTH, tenant.length()));
    }
    try {
      return tenant.isEmpty() ? top.child("shared") : admit(tenant);
    } catch (IllegalStateException removed) {
      return null;
    }
  }

  private Group admit(String tenant) {
    Group group = tenants.child(tenant);
    Limits limits = named.get(tenant);
    if (hasOwnLimits(group)) {
      return group;
    }
    if (limits == null) {
      onDemand.put(tenant, group);
    } else if (!limits.equals(group.limits())) {
      group.setLimits(limits); // The group was removed, and has just been made again.
    }
    return group;
  }

  private void displace(RemovalNotification<String, Group> removal) {
    Group group = removal.getValue();
    if (removal.wasEvicted() && group != null && !hasOwnLimits(group)) {
      group.remove();
    }
  }

  private boolean hasOwnLimits(Group group) {
    return !group.limits().equals(tenants.childDefaults());
  }
}
