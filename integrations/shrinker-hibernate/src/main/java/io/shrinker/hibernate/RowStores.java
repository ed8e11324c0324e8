package io.shrinker.hibernate;

import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.LongSupplier;

/** Makes and closes the stores of one session factory, and holds what they share. Thread-safe. */
final class RowStores {
  private final RegionSettings settings;
  private final LongSupplier clock;
  private final MemoryManager memory;
  private final TenantGroupTable groups;
  private final RecentWrites recentWrites = new RecentWrites();
  private final Queue<ShrinkableCache<?, ?>> caches = new ConcurrentLinkedQueue<>();

  RowStores(RegionSettings settings, LongSupplier clock) {
    this.settings = settings;
    this.clock = clock;
    MemoryManager given = settings.memory();
    this.memory = given != null ? given : DefaultManager.acquire();
    this.groups = new TenantGroupTable(memory.root(), settings);
  }

  MemoryManager memory() {
    return memory;
  }

  /** Returns a new store, which stats and logs call by that name. */
  RowStore create(String name) {
    var builder = ShrinkableCache.<Object, CachedRow>builder(memory, name);
    Duration life = settings.expireAfterWrite();
    if (life != null) {
      builder.expireAfterWrite(life);
    }
    ShrinkableCache<Object, CachedRow> cache = builder.build();
    caches.add(cache);
    TenantViews views = new TenantViews(cache, groups);
    memory.addGroupListener(views);
    cache.onClose(() -> memory.removeGroupListener(views));
    return new RowStore(views, new SoftLocks(name, recentWrites, clock), clock);
  }

  void close() {
    caches.forEach(ShrinkableCache::close);
    if (settings.memory() == null) {
      DefaultManager.release();
    }
  }
}
