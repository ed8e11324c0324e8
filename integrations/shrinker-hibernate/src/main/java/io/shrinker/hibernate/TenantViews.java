package io.shrinker.hibernate;

import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import org.jspecify.annotations.Nullable;

/**
 * One cache's view for each tenant that has put something in it. Reads and evictions go through
 * this index, so they neither make a group nor visit a tenant that never used the cache.
 * Thread-safe.
 */
final class TenantViews implements GroupListener {
  private final ShrinkableCache<Object, CachedRow> cache;
  private final TenantGroupTable groups;
  private final ConcurrentMap<String, CacheView<Object, CachedRow>> views =
      new ConcurrentHashMap<>();

  TenantViews(ShrinkableCache<Object, CachedRow> cache, TenantGroupTable groups) {
    this.cache = cache;
    this.groups = groups;
  }

  @Nullable CacheView<Object, CachedRow> find(@Nullable String tenant) {
    return views.get(nameOf(tenant));
  }

  /** Returns the view to put into; null if the tenant has no group. */
  @Nullable CacheView<Object, CachedRow> use(@Nullable String tenant) {
    String name = nameOf(tenant);
    Group group = groups.use(name);
    if (group == null) {
      return null;
    }
    CacheView<Object, CachedRow> known = views.get(name);
    if (known != null && known.group().equals(group)) {
      return known;
    }
    // A live view is never replaced: it would miss evictions until it came back into the index.
    CacheView<Object, CachedRow> view =
        views.merge(name, cache.in(group), (old, made) -> old.group().isRemoved() ? made : old);
    if (view.group().isRemoved()) {
      views.remove(name, view); // The listener may have run before the view was added.
    }
    return view;
  }

  /** Returns one tenant's view if it has one, or with no tenant all views. */
  Collection<CacheView<Object, CachedRow>> matching(@Nullable String tenant) {
    if (tenant == null) {
      return views.values();
    }
    CacheView<Object, CachedRow> view = find(tenant);
    return view == null ? List.of() : List.of(view);
  }

  @Override
  public void groupRemoved(Group group) {
    for (String name : List.of(group.name(), nameOf(null))) {
      views.computeIfPresent(name, (same, view) -> view.group().equals(group) ? null : view);
    }
  }

  private static String nameOf(@Nullable String tenant) {
    return tenant == null ? "" : tenant;
  }
}
