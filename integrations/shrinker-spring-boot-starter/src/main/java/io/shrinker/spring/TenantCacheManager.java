package io.shrinker.spring;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.support.NoOpCache;

/**
 * The caches by name: a fixed list, or else whatever is asked for. Finding a cache takes no lock.
 * The monitor guards the making of caches, and comes before the registry's.
 */
final class TenantCacheManager implements CacheManager, AutoCloseable {
  private final Function<String, TenantAwareCache> factory;
  private final boolean fixed;
  private final Map<String, TenantAwareCache> caches = new ConcurrentHashMap<>();
  private final CacheRegistry cacheRegistry;

  @GuardedBy("this")
  private boolean closed;

  TenantCacheManager(
      List<String> names, Function<String, TenantAwareCache> factory, CacheRegistry cacheRegistry) {
    this.factory = factory;
    this.cacheRegistry = cacheRegistry;
    this.fixed = !names.isEmpty();
    names.forEach(this::create);
  }

  @Override
  public @Nullable Cache getCache(String name) {
    TenantAwareCache cache = caches.get(name);
    return cache != null || fixed ? cache : create(name);
  }

  /**
   * No bean depends on this one through its proxy, so Spring may close it before beans whose
   * destroy methods call cached methods. A closed cache misses, and so does one asked for later.
   */
  private synchronized Cache create(String name) {
    TenantAwareCache present = caches.get(name);
    if (present != null) {
      return present;
    }
    if (closed) {
      return new NoOpCache(name);
    }
    TenantAwareCache cache = factory.apply(name);
    caches.put(name, cache);
    cacheRegistry.add(cache.getNativeCache());
    return cache;
  }

  @Override
  public Collection<String> getCacheNames() {
    return caches.keySet().stream().sorted().toList();
  }

  /**
   * Empties every cache. Spring's default calls {@code clear()}, which may reach just one tenant.
   */
  @SuppressWarnings("MissingOverride") // CacheManager has it from Spring 7.0.2 on.
  public void resetCaches() {
    caches.values().forEach(cache -> cache.getNativeCache().invalidateAll());
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
    }
    caches.values().forEach(cache -> cache.getNativeCache().close());
  }
}
