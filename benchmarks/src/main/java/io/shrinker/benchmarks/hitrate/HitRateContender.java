package io.shrinker.benchmarks.hitrate;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.LongToIntFunction;

/** A cold cache of a fixed number of entries, for one thread. */
interface HitRateContender extends AutoCloseable {
  /** What every entry of a {@link ShrinkableCache} weighs here. */
  long ENTRY_BYTES = 1024;

  /** Looks the key up, inserts it on a miss, and returns whether it was a hit. */
  boolean request(long key);

  @Override
  default void close() {}

  static HitRateContender lru(int entries) {
    Set<Long> held = new LinkedHashSet<>();
    return key -> {
      boolean hit = held.remove(key);
      if (held.size() == entries) {
        held.remove(held.iterator().next());
      }
      held.add(key);
      return hit;
    };
  }

  static HitRateContender caffeine(int entries) {
    Cache<Long, Boolean> cache =
        Caffeine.newBuilder().executor(Runnable::run).maximumSize(entries).build();
    return key -> {
      boolean hit = cache.getIfPresent(key) != null;
      if (!hit) {
        cache.put(key, true);
      }
      return hit;
    };
  }

  /** Returns a group for each tenant under one max. Tenant 0 has a low of {@code lowEntries}. */
  static HitRateContender shrinker(int entries, int lowEntries, LongToIntFunction tenantOf) {
    MemoryManager manager = MemoryManager.builder().watchHeap(false).build();
    Group all = manager.root().child("all");
    all.setLimits(Limits.none().withMax(entries * ENTRY_BYTES));
    all.child("0").setLimits(Limits.none().withLow(lowEntries * ENTRY_BYTES));
    ShrinkableCache<Long, Boolean> cache =
        ShrinkableCache.<Long, Boolean>builder(manager, "trace")
            .weigher((key, value) -> ENTRY_BYTES)
            .entryOverhead(0)
            .build();
    return new HitRateContender() {
      @Override
      public boolean request(long key) {
        CacheView<Long, Boolean> view =
            cache.in(all.child(Integer.toString(tenantOf.applyAsInt(key))));
        boolean hit = view.getIfPresent(key) != null;
        if (!hit) {
          view.put(key, true);
        }
        return hit;
      }

      @Override
      public void close() {
        manager.close();
      }
    };
  }
}
