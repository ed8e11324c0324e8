package io.shrinker.spring;

import io.shrinker.lru.ShrinkableCache;

/** A bean that changes the settings of caches. Several run in their {@code @Order}. */
@FunctionalInterface
public interface ShrinkerCacheCustomizer {
  /**
   * Called once for each cache, after the properties have been applied and before it is built.
   * Weighers and listeners see a cached null as Spring's {@code NullValue}.
   */
  void customize(String cacheName, ShrinkableCache.Builder<Object, Object> builder);
}
