package io.shrinker.examples.replay;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;

/**
 * The real cache, with a group for each tenant under one max. A value is only its weight.
 *
 * <p>Results depend on the requests alone: the heap is not watched, only loads move the clock, and
 * background reclaim runs on the caller's thread, straight after the insert that calls for it.
 */
final class ReplayCache implements AutoCloseable {
  private long now;
  private final MemoryManager manager =
      MemoryManager.builder()
          .watchHeap(false)
          .jmx(false)
          .clock(() -> now)
          .executor(task -> {})
          .callbackDeadline(Duration.ofDays(1)) // a pause of the JVM is not a hung shrinker
          .build();
  private final ShrinkableCache<String, Long> cache =
      ShrinkableCache.<String, Long>builder(manager, "replay")
          .weigher((key, weight) -> weight)
          .entryOverhead(0)
          .build();
  private final List<Group> groups = new ArrayList<>();
  private final long[] highs;

  ReplayCache(long capacity, List<String> tenants, IntFunction<Limits> limits) {
    manager.root().setLimits(Limits.none().withMax(capacity));
    highs = new long[tenants.size()];
    for (int i = 0; i < tenants.size(); i++) {
      Group group = manager.root().child(tenants.get(i));
      group.setLimits(limits.apply(i));
      highs[i] = group.limits().high();
      groups.add(group);
    }
  }

  /** Returns whether the key was held, and otherwise loads it, which takes that long. */
  boolean request(int tenant, String key, long weight, long loadNanos) {
    Group group = groups.get(tenant);
    var view = cache.in(group);
    if (view.getIfPresent(key) != null) {
      return true;
    }
    view.get(
        key,
        missing -> {
          now += loadNanos;
          return weight;
        });
    if (group.usage() > highs[tenant]) {
      manager.maintain();
    }
    return false;
  }

  long usage() {
    return manager.root().usage();
  }

  long usage(int tenant) {
    return groups.get(tenant).usage();
  }

  long peak(int tenant) {
    return groups.get(tenant).stats().peak();
  }

  long refusals(int tenant) {
    return cache.in(groups.get(tenant)).stats().refusals();
  }

  @Override
  public void close() {
    cache.close();
    manager.close();
  }
}
