package io.shrinker.spring;

import io.shrinker.lru.ShrinkableCache;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;

/**
 * The caches by name: a fixed list, or else whatever is asked for. Finding a cache takes no lock.
 * The monitor orders new caches and new observers, so each observer hears of each cache once.
 */
final class TenantCacheManager implements CacheManager, AutoCloseable {
  private final Function<String, TenantCache> factory;
  private final boolean fixed;
  private final Map<String, TenantCache> caches = new ConcurrentHashMap<>();
  private final List<Consumer<ShrinkableCache<?, ?>>> observers = new ArrayList<>();

  TenantCacheManager(List<String> names, Function<String, TenantCache> factory) {
    this.factory = factory;
    this.fixed = !names.isEmpty();
    names.forEach(name -> caches.computeIfAbsent(name, factory));
  }

  @Override
  public @Nullable Cache getCache(String name) {
    TenantCache cache = caches.get(name);
    return cache != null || fixed ? cache : create(name);
  }

  private synchronized TenantCache create(String name) {
    TenantCache present = caches.get(name);
    if (present != null) {
      return present;
    }
    TenantCache cache = factory.apply(name);
    caches.put(name, cache);
    observers.forEach(observer -> observer.accept(cache.getNativeCache()));
    return cache;
  }

  @Override
  public Collection<String> getCacheNames() {
    return caches.keySet().stream().sorted().toList();
  }

  /** Shows the observer each cache, present or future. */
  synchronized void observe(Consumer<ShrinkableCache<?, ?>> observer) {
    observers.add(observer);
    caches.values().forEach(cache -> observer.accept(cache.getNativeCache()));
  }

  @Override
  public void close() {
    caches.values().forEach(cache -> cache.getNativeCache().close());
  }
}
