package io.shrinker.spring;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The group of each tenant. Names may come from requests, so the tenants made on demand are
 * bounded, and evicted by the second-chance (CLOCK) algorithm.
 *
 * <p>Invariants: the queue holds exactly the tenants made on demand, and at rest each child of
 * {@code parent} that was made here has its name in {@code tenants}. The monitor guards the queue
 * and changes to the map and to {@code arrivals}. Finding a known tenant takes no lock. Groups are
 * made and removed outside the monitor, since that runs listeners; a race between the two can cost
 * a tenant its entries, but leaves no group behind.
 */
final class TenantGroups {
  /** Longer than any host name or e-mail address. Names are not charged, so they need a bound. */
  static final int MAX_NAME_LENGTH = 256;

  private final Group all;
  private final Group shared;
  private final Set<ShrinkableCache<?, ?>> sharedCaches = ConcurrentHashMap.newKeySet();
  private final Group parent;
  private final int capacity;
  private final Map<String, Tenant> tenants = new ConcurrentHashMap<>();

  @GuardedBy("this")
  private final Queue<Tenant> queue = new ArrayDeque<>();

  /** Counts new tenants. Used as a logical clock, so reads write only after an arrival. */
  private volatile long arrivals;

  TenantGroups(Group root, ShrinkerProperties properties) {
    all = root.child("spring");
    all.setLimits(properties.limits().over(Limits.none()));
    shared = all.child("shared");
    parent = all.child("tenants");
    capacity = properties.maxTenants();
    Limits defaults = properties.tenantDefaults().over(Limits.none());
    parent.setChildDefaults(defaults);
    properties
        .tenants()
        .forEach(
            (name, sizes) -> {
              Tenant tenant = new Tenant(name, sizes.over(defaults), 0);
              tenants.put(name, tenant);
              tenant.group = createGroup(tenant);
            });
  }

  /** Returns a tenant's part of a cache, making its group if need be; for none, the shared part. */
  <K, V> CacheView<K, V> use(@Nullable String name, ShrinkableCache<K, V> cache) {
    if (name == null) {
      remember(cache, sharedCaches);
      return cache.in(shared);
    }
    Tenant tenant = tenants.get(name);
    if (tenant == null) {
      tenant = admit(name);
    }
    long now = arrivals;
    if (tenant.usedAt != now) {
      tenant.usedAt = now;
    }
    Group group = tenant.group;
    if (group == null || group.isRemoved()) {
      group = createGroup(tenant);
      tenant.group = group;
    }
    remember(cache, tenant.caches);
    return cache.in(group);
  }

  private static void remember(ShrinkableCache<?, ?> cache, Set<ShrinkableCache<?, ?>> used) {
    if (!used.contains(cache)) { // Unlike add, this takes no lock.
      used.add(cache);
    }
  }

  /**
   * Returns the caches that a tenant's group, or the shared one, has used. Asking any other cache
   * for that group's counters would make it keep a view for the group.
   */
  Set<ShrinkableCache<?, ?>> cachesUsedIn(Group group) {
    Tenant tenant = tenants.get(group.name());
    if (tenant != null && group.equals(tenant.group)) {
      return tenant.caches;
    }
    return group.equals(shared) ? sharedCaches : Set.of();
  }

  /** Returns whether this is the group above the tenants and the shared group. */
  boolean holdsAllCaches(Group group) {
    return group.equals(all);
  }

  /** Like {@link #use}, but makes no tenant and does not count as a use. */
  Optional<Group> find(@Nullable String name) {
    return name == null ? Optional.of(shared) : parent.findChild(name);
  }

  private Tenant admit(String name) {
    if (name.length() > MAX_NAME_LENGTH) {
      throw new IllegalArgumentException(
          "a tenant's name may have %d characters, but the TenantResolver returned %d"
              .formatted(MAX_NAME_LENGTH, name.length()));
    }
    Tenant tenant;
    Tenant displaced = null;
    synchronized (this) {
      Tenant present = tenants.get(name);
      if (present != null) {
        return present;
      }
      if (queue.size() == capacity) {
        displaced = dequeueIdle();
        tenants.remove(displaced.name);
      }
      long now = arrivals + 1;
      arrivals = now;
      tenant = new Tenant(name, null, now);
      queue.add(tenant);
      tenants.put(name, tenant);
    }
    if (displaced != null) {
      parent.findChild(displaced.name).ifPresent(Group::remove);
    }
    return tenant;
  }

  /** Ends within one round of the queue, because the clock stands still under the monitor. */
  @GuardedBy("this")
  private Tenant dequeueIdle() {
    Tenant tenant = queue.remove();
    while (tenant.usedAt > tenant.queuedAt) {
      tenant.queuedAt = arrivals;
      queue.add(tenant);
      tenant = queue.remove();
    }
    return tenant;
  }

  private Group createGroup(Tenant tenant) {
    Group group = parent.child(tenant.name);
    if (tenant.limits != null) {
      group.setLimits(tenant.limits);
    }
    // The mirror of admit, which drops the name and then looks for the group: one sees the other.
    if (!tenants.containsKey(tenant.name)) {
      group.remove();
    }
    return group;
  }

  private static final class Tenant {
    final String name;

    /** Null for a tenant that was made on demand, which follows the defaults. */
    final @Nullable Limits limits;

    final Set<ShrinkableCache<?, ?>> caches = ConcurrentHashMap.newKeySet(1);
    volatile @Nullable Group group;
    volatile long usedAt;
    long queuedAt;

    Tenant(String name, @Nullable Limits limits, long now) {
      this.name = name;
      this.limits = limits;
      this.queuedAt = now;
    }
  }
}
