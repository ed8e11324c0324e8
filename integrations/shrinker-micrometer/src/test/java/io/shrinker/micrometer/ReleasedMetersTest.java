package io.shrinker.micrometer;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import org.junit.jupiter.api.Test;

/**
 * The meters of 0.1.0, with type, unit and tags. Dashboards rely on them, so the list only grows.
 */
class ReleasedMetersTest {
  private static final String RELEASED =
      """
      shrinker.group.usage GAUGE bytes group=/
      shrinker.group.peak GAUGE bytes group=/
      shrinker.group.reserved GAUGE bytes group=/
      shrinker.group.limit GAUGE bytes group=/ limit=min
      shrinker.group.limit GAUGE bytes group=/ limit=low
      shrinker.group.limit GAUGE bytes group=/ limit=high
      shrinker.group.limit GAUGE bytes group=/ limit=max
      shrinker.group.events COUNTER group=/ limit=low
      shrinker.group.events COUNTER group=/ limit=high
      shrinker.group.events COUNTER group=/ limit=max
      shrinker.group.freed COUNTER bytes group=/
      shrinker.group.refusals COUNTER group=/
      shrinker.groups.unmetered GAUGE
      shrinker.reclaim.scanned COUNTER objects
      shrinker.reclaim.freed.objects COUNTER objects
      shrinker.reclaim.freed.bytes COUNTER bytes
      shrinker.reclaim.time COUNTER seconds
      shrinker.heap.budget GAUGE bytes
      shrinker.offheap.budget GAUGE bytes
      shrinker.offheap.usage GAUGE bytes
      shrinker.shrinkers.registered GAUGE
      shrinker.shrinkers.stuck GAUGE
      shrinker.shrinkers.failures COUNTER
      shrinker.heap.capacity GAUGE bytes
      shrinker.heap.charged GAUGE bytes
      shrinker.heap.application GAUGE bytes
      shrinker.heap.drift GAUGE
      shrinker.heap.exhausted GAUGE
      shrinker.heap.emergencies COUNTER
      cache.size GAUGE cache=c
      cache.gets COUNTER cache=c result=hit
      cache.gets COUNTER cache=c result=miss
      cache.puts COUNTER cache=c
      cache.evictions COUNTER cache=c
      shrinker.cache.removals COUNTER cache=c cause=explicit
      shrinker.cache.removals COUNTER cache=c cause=replaced
      shrinker.cache.removals COUNTER cache=c cause=expired
      shrinker.cache.removals COUNTER cache=c cause=reclaimed
      shrinker.cache.removals COUNTER cache=c cause=group_removed
      shrinker.cache.refusals COUNTER cache=c
      shrinker.cache.loads TIMER seconds cache=c
      shrinker.cache.load.failures COUNTER cache=c
      shrinker.cache.listener.failures COUNTER cache=c
      """;

  @Test
  void eachIsStillPublished() {
    MeterRegistry registry = new SimpleMeterRegistry();
    try (MemoryManager memory = MemoryManager.create();
        ShrinkableCache<String, String> cache =
            ShrinkableCache.<String, String>builder(memory, "c").build()) {
      new ShrinkerMetrics(memory).bindTo(registry);
      new ShrinkableCacheMetrics(cache, Tags.empty()).bindTo(registry);

      assertThat(registry.getMeters())
          .map(meter -> describe(meter.getId()))
          .containsAll(RELEASED.lines().toList());
    }
  }

  private static String describe(Meter.Id id) {
    String unit = id.getBaseUnit() == null ? "" : " " + id.getBaseUnit();
    String tags =
        id.getTags().stream()
            .map(tag -> " " + tag.getKey() + "=" + tag.getValue())
            .collect(joining());
    return id.getName() + " " + id.getType() + unit + tags;
  }
}
