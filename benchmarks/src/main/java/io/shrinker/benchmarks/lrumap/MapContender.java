package io.shrinker.benchmarks.lrumap;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.shrinker.lru.LruMap;
import io.shrinker.lru.map.MapConfig;
import io.shrinker.lru.map.SlotMap;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A bounded map under test. */
record MapContender(BiConsumer<Integer, Integer> put, Function<Integer, @Nullable Integer> get) {
  /** Makes the map of that name. An isolated one gets a stripe for each thread. */
  static MapContender of(String name, int entries, int threads) {
    return switch (name) {
      case "isolated" -> of(LruMap.isolated(entries, threads));
      case "shared" -> of(LruMap.shared(entries));
      case "isolated-refill-16" -> of(new MapConfig(true, entries, threads, 16));
      case "caffeine" -> of(Caffeine.newBuilder().maximumSize(entries).build());
      case "linked-hash-map" -> linked(entries);
      default -> throw new IllegalArgumentException("no contender " + name);
    };
  }

  private static MapContender of(LruMap<Integer, Integer> map) {
    return new MapContender(map::put, map::get);
  }

  private static MapContender of(MapConfig shape) {
    SlotMap<Integer, Integer> map = new SlotMap<>(shape);
    return new MapContender((key, value) -> map.put(key, value, 0), key -> map.get(key, true));
  }

  private static MapContender of(Cache<Integer, Integer> cache) {
    return new MapContender(cache::put, cache::getIfPresent);
  }

  private static MapContender linked(int entries) {
    Map<Integer, Integer> map =
        Collections.synchronizedMap(
            new LinkedHashMap<Integer, Integer>(16, 0.75f, /* accessOrder= */ true) {
              @Override
              protected boolean removeEldestEntry(Map.Entry<Integer, Integer> eldest) {
                return size() > entries;
              }
            });
    return new MapContender(map::put, map::get);
  }
}
