package io.shrinker.benchmarks.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.CacheLoader;
import com.google.common.cache.LoadingCache;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.cache2k.Cache2kBuilder;
import org.jspecify.annotations.Nullable;

/**
 * One contender's cache. Each timed JVM makes one kind, so the calls inline.
 *
 * @param load gets with a loader that costs nothing
 * @param settle finishes pending evictions
 */
record Store(
    Function<Integer, @Nullable Object> get,
    Function<Integer, @Nullable Object> load,
    BiConsumer<Integer, Object> put,
    Runnable settle) {

  static final String OURS = "shrinker";
  static final List<String> PEERS = List.of("caffeine", "caffeine-same-thread", "cache2k", "guava");

  /** A bare ConcurrentHashMap. It has no bound, so it is a ceiling for reads and not a peer. */
  static final String MAP = "map";

  /** What tenants get without a shared budget: a Caffeine each, with an even share. Not a peer. */
  static final String CAFFEINE_FOR_EACH = "caffeine-for-each";

  static final Integer VALUE = 1000;
  static final Duration EXPIRY = Duration.ofMinutes(10);

  static Store of(String contender, StoreSpec spec) {
    return switch (contender) {
      case OURS -> shrinker(spec);
      case "caffeine" -> caffeine(Caffeine.newBuilder(), spec);
      case "caffeine-same-thread" -> caffeine(Caffeine.newBuilder().executor(Runnable::run), spec);
      case "cache2k" -> cache2k(spec);
      case "guava" -> guava(spec);
      case MAP -> map();
      case CAFFEINE_FOR_EACH -> caffeineForEach(spec);
      default -> throw new IllegalArgumentException("no such contender: " + contender);
    };
  }

  private static Object valueOf(Integer unusedKey) {
    return VALUE;
  }

  /** The manager has its defaults, so the heap is watched. */
  private static Store shrinker(StoreSpec spec) {
    MemoryManager manager = MemoryManager.create();
    ShrinkableCache<Integer, Object> cache = cacheOf(manager, spec.features());
    Group parent = manager.root().child("all");
    long max =
        spec.isWeighted()
            ? VariedValues.weightOf(spec.entries())
            : chargeFor(spec.entries(), cache.in(parent));
    parent.setLimits(Limits.none().withMax(max));
    if (spec.tenants() == StoreSpec.HELD_VIEW) {
      CacheView<Integer, Object> view = cache.in(parent);
      return new Store(
          view::getIfPresent, key -> view.get(key, Store::valueOf), view::put, () -> {});
    }
    Group[] groups = new Group[spec.tenants()];
    for (int i = 0; i < groups.length; i++) {
      groups[i] = parent.child("tenant-" + i);
    }
    return new Store(
        key -> cache.in(pick(groups, key)).getIfPresent(key),
        key -> cache.in(pick(groups, key)).get(key, Store::valueOf),
        (key, value) -> cache.in(pick(groups, key)).put(key, value),
        () -> {});
  }

  private static <T> T pick(T[] tenants, int key) {
    return tenants[(int) ((Integer.toUnsignedLong(key * 0x85EBCA6B) * tenants.length) >>> 32)];
  }

  /** Unless the values are weighted, the default estimator weighs each put. */
  static ShrinkableCache<Integer, Object> cacheOf(
      MemoryManager manager, StoreSpec.Features features) {
    ShrinkableCache.Builder<Integer, Object> builder = ShrinkableCache.builder(manager, "bench");
    return switch (features) {
      case PLAIN -> builder.build();
      case EXPIRY_AND_STATS -> builder.expireAfterWrite(EXPIRY).recordStats().build();
      case WEIGHTED -> builder.weigher(VariedValues::weigh).entryOverhead(0).build();
    };
  }

  /** Returns what that many entries are charged. Leaves the view empty. */
  static long chargeFor(int entries, CacheView<Integer, Object> view) {
    view.put(1001, VALUE);
    long first = view.bytes();
    view.put(1002, VALUE);
    long further = view.bytes() - first;
    view.invalidateAll();
    return first + (entries - 1) * further;
  }

  private static Store caffeine(Caffeine<Object, Object> builder, StoreSpec spec) {
    if (spec.hasExpiryAndStats()) {
      builder.expireAfterWrite(EXPIRY).recordStats();
    }
    if (spec.isWeighted()) {
      builder.maximumWeight(VariedValues.weightOf(spec.entries())).weigher(VariedValues::weigh);
    } else {
      builder.maximumSize(spec.entries());
    }
    Cache<Integer, Object> cache = builder.build();
    return new Store(
        cache::getIfPresent, key -> cache.get(key, Store::valueOf), cache::put, cache::cleanUp);
  }

  private static Store caffeineForEach(StoreSpec spec) {
    StoreSpec share =
        new StoreSpec(spec.entries() / spec.tenants(), StoreSpec.HELD_VIEW, spec.features());
    Store[] stores = new Store[spec.tenants()];
    for (int i = 0; i < stores.length; i++) {
      stores[i] = caffeine(Caffeine.newBuilder().executor(Runnable::run), share);
    }
    return new Store(
        key -> pick(stores, key).get().apply(key),
        key -> pick(stores, key).load().apply(key),
        (key, value) -> pick(stores, key).put().accept(key, value),
        () -> {});
  }

  private static Store cache2k(StoreSpec spec) {
    Cache2kBuilder<Integer, Object> builder =
        Cache2kBuilder.of(Integer.class, Object.class).boostConcurrency(true);
    if (spec.hasExpiryAndStats()) {
      builder.expireAfterWrite(EXPIRY);
    } else {
      builder.eternal(true).disableStatistics(true);
    }
    if (spec.isWeighted()) {
      builder.maximumWeight(VariedValues.weightOf(spec.entries())).weigher(VariedValues::weigh);
    } else {
      builder.entryCapacity(spec.entries());
    }
    org.cache2k.Cache<Integer, Object> cache = builder.build();
    return new Store(
        cache::peek, key -> cache.computeIfAbsent(key, Store::valueOf), cache::put, () -> {});
  }

  private static Store guava(StoreSpec spec) {
    CacheBuilder<Object, Object> builder = CacheBuilder.newBuilder().concurrencyLevel(64);
    if (spec.hasExpiryAndStats()) {
      builder.expireAfterWrite(EXPIRY).recordStats();
    }
    if (spec.isWeighted()) {
      builder.maximumWeight(VariedValues.weightOf(spec.entries())).weigher(VariedValues::weigh);
    } else {
      builder.maximumSize(spec.entries());
    }
    LoadingCache<Integer, Object> cache = builder.build(CacheLoader.from(Store::valueOf));
    return new Store(cache::getIfPresent, cache::getUnchecked, cache::put, cache::cleanUp);
  }

  private static Store map() {
    Map<Integer, Object> map = new ConcurrentHashMap<>();
    return new Store(map::get, key -> map.computeIfAbsent(key, Store::valueOf), map::put, () -> {});
  }
}
