package io.shrinker.benchmarks.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.cache.CacheBuilder;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.cache2k.Cache2kBuilder;
import org.jspecify.annotations.Nullable;

/**
 * One contender's cache of a given number of entries. Each JVM makes one kind, so the calls inline.
 *
 * @param settle finishes pending evictions
 */
record Store(
    Function<Integer, @Nullable Integer> get, BiConsumer<Integer, Integer> put, Runnable settle) {

  static Store of(String contender, int entries) {
    return switch (contender) {
      case "shrinker" -> shrinker(entries);
      case "shrinker-in" -> shrinkerByGroup(entries, 1);
      case "shrinker-409-tenants" -> shrinkerByGroup(entries, 409);
      case "shrinker-4096-tenants" -> shrinkerByGroup(entries, 4096);
      case "shrinker-40960-tenants" -> shrinkerByGroup(entries, 40_960);
      case "caffeine" -> caffeine(Caffeine.newBuilder().maximumSize(entries).build());
      case "caffeine-same-thread" ->
          caffeine(Caffeine.newBuilder().maximumSize(entries).executor(Runnable::run).build());
      case "cache2k" -> cache2k(entries);
      case "guava" -> guava(entries);
      case "map" -> map();
      default -> throw new IllegalArgumentException("no such contender: " + contender);
    };
  }

  /** Default settings throughout: the heap is watched, and the estimator weighs each put. */
  private static Store shrinker(int entries) {
    MemoryManager manager = MemoryManager.create();
    ShrinkableCache<Integer, Integer> cache = cacheOf(manager);
    CacheView<Integer, Integer> view = cache.in(limited(manager, cache, entries));
    return new Store(view::getIfPresent, view::put, () -> {});
  }

  /** Finds the view anew on each call. The key chooses the tenant. */
  private static Store shrinkerByGroup(int entries, int tenants) {
    MemoryManager manager = MemoryManager.create();
    ShrinkableCache<Integer, Integer> cache = cacheOf(manager);
    Group parent = limited(manager, cache, entries);
    Group[] groups = new Group[tenants];
    for (int i = 0; i < tenants; i++) {
      groups[i] = parent.child("tenant-" + i);
    }
    return new Store(
        key -> cache.in(pick(groups, key)).getIfPresent(key),
        (key, value) -> cache.in(pick(groups, key)).put(key, value),
        () -> {});
  }

  private static Group pick(Group[] groups, int key) {
    return groups[(int) ((Integer.toUnsignedLong(key * 0x85EBCA6B) * groups.length) >>> 32)];
  }

  static ShrinkableCache<Integer, Integer> cacheOf(MemoryManager manager) {
    return ShrinkableCache.<Integer, Integer>builder(manager, "bench").build();
  }

  /** Returns a group whose max holds that many entries. */
  private static Group limited(
      MemoryManager manager, ShrinkableCache<Integer, Integer> cache, int entries) {
    Group group = manager.root().child("all");
    cache.in(group).put(1000, 1000);
    group.setLimits(Limits.none().withMax(entries * group.usage()));
    cache.invalidateAll();
    return group;
  }

  private static Store caffeine(Cache<Integer, Integer> cache) {
    return new Store(cache::getIfPresent, cache::put, cache::cleanUp);
  }

  private static Store cache2k(int entries) {
    org.cache2k.Cache<Integer, Integer> cache =
        Cache2kBuilder.of(Integer.class, Integer.class)
            .entryCapacity(entries)
            .eternal(true)
            .disableStatistics(true)
            .boostConcurrency(true)
            .build();
    return new Store(cache::peek, cache::put, () -> {});
  }

  private static Store guava(int entries) {
    com.google.common.cache.Cache<Integer, Integer> cache =
        CacheBuilder.newBuilder().concurrencyLevel(64).maximumSize(entries).build();
    return new Store(cache::getIfPresent, cache::put, cache::cleanUp);
  }

  private static Store map() {
    Map<Integer, Integer> map = new ConcurrentHashMap<>();
    return new Store(map::get, map::put, () -> {});
  }
}
