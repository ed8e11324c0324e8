package io.shrinker.lru.cache;

import io.shrinker.lru.CacheView;
import io.shrinker.lru.removal.RemovalQueue;

/** Reaches the objects behind a view. */
public final class CacheInternals {
  private CacheInternals() {}

  @SuppressWarnings("unchecked") // Every view is a reader of the same types.
  static <K, V> TenantCache<K, V> tenantOf(CacheView<K, V> view) {
    return ((TenantReader<K, V>) view).tenant;
  }

  public static <K, V> RemovalQueue<K, V> removalQueueOf(CacheView<K, V> view) {
    return tenantOf(view).segment.removalQueue;
  }
}
