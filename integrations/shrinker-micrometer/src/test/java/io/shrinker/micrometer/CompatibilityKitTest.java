package io.shrinker.micrometer;

import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.cache.CacheMeterBinder;
import io.micrometer.core.instrument.binder.cache.CacheMeterBinderCompatibilityKit;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import org.junit.jupiter.api.AfterEach;

class CompatibilityKitTest extends CacheMeterBinderCompatibilityKit<ShrinkableCache<?, ?>> {
  private final MemoryManager memory = MemoryManager.builder().watchHeap(false).build();
  private ShrinkableCache<String, String> typed;

  @AfterEach
  void close() {
    memory.close();
  }

  @Override
  public ShrinkableCache<?, ?> createCache() {
    typed = ShrinkableCache.<String, String>builder(memory, "mycache").recordStats().build();
    return typed;
  }

  @Override
  public void dereferenceCache() {
    super.dereferenceCache();
    typed = null;
  }

  @Override
  public CacheMeterBinder<ShrinkableCache<?, ?>> binder() {
    return new ShrinkableCacheMetrics(typed, Tags.empty());
  }

  @Override
  public void put(String key, String value) {
    typed.in(memory.root()).put(key, value);
  }

  @Override
  public String get(String key) {
    return typed.in(memory.root()).getIfPresent(key);
  }
}
