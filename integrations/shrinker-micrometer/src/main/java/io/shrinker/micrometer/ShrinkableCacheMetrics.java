package io.shrinker.micrometer;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.cache.CacheMeterBinder;
import io.shrinker.lru.CacheStats;
import io.shrinker.lru.RemovalCause;
import io.shrinker.lru.ShrinkableCache;
import java.util.Locale;
import java.util.Objects;
import java.util.function.ToLongFunction;

/**
 * Publishes a cache, summed over its groups, as {@code cache.size}, {@code cache.gets}, {@code
 * cache.puts} and {@code cache.evictions}, with details under {@code shrinker.cache}. Hits and
 * misses stay 0 unless the cache was built with {@code recordStats()}.
 *
 * <p>The meters go when the cache or its manager is closed. They hold the cache weakly. Within one
 * registry, no two open caches may have both the same name and the same tags. Thread-safe.
 */
public final class ShrinkableCacheMetrics extends CacheMeterBinder<ShrinkableCache<?, ?>> {
  /** Makes a binder whose meters have these tags, and the cache's name as {@code cache}. */
  public ShrinkableCacheMetrics(ShrinkableCache<?, ?> cache, Iterable<Tag> tags) {
    super(
        cache, Objects.requireNonNull(cache, "cache").name(), Objects.requireNonNull(tags, "tags"));
  }

  @Override
  protected Long size() {
    ShrinkableCache<?, ?> cache = getCache();
    return cache == null ? 0 : cache.size();
  }

  @Override
  protected long hitCount() {
    return read(CacheStats::hits);
  }

  @Override
  protected Long missCount() {
    return read(CacheStats::misses);
  }

  @Override
  protected Long evictionCount() {
    return read(
        stats -> stats.removals(RemovalCause.RECLAIMED) + stats.removals(RemovalCause.EXPIRED));
  }

  @Override
  protected long putCount() {
    return read(CacheStats::puts);
  }

  private long read(ToLongFunction<CacheStats> counter) {
    ShrinkableCache<?, ?> cache = getCache();
    return cache == null ? 0 : counter.applyAsLong(cache.stats());
  }

  @Override
  protected void bindImplementationSpecificMetrics(MeterRegistry registry) {
    Tags tags = Tags.of(getTagsWithCacheName());
    ShrinkableCache<?, ?> cache = getCache();
    if (cache == null) {
      removeStandardMeters(registry, tags);
      return;
    }
    // Not under "cache.": another library's meter of that name, with other tags, would shut ours
    // out.
    MeterSet meters = new MeterSet(registry, tags);
    meters.counter(
        "shrinker.cache.refusals",
        null,
        "Values that could not be stored",
        cache,
        it -> it.stats().refusals());
    meters.timer(
        "shrinker.cache.loads",
        "Loads that have ended, failed ones included",
        cache,
        it -> it.stats().loads(),
        it -> it.stats().loadNanos());
    meters.counter(
        "shrinker.cache.load.failures",
        null,
        "Loads that threw",
        cache,
        it -> it.stats().loadFailures());
    meters.counter(
        "shrinker.cache.listener.failures",
        null,
        "Calls to the removal listener that threw",
        cache,
        it -> it.stats().listenerFailures());
    for (RemovalCause cause : RemovalCause.values()) {
      if (cause != RemovalCause.CLOSED) { // By then the meters are gone.
        meters.counter(
            "shrinker.cache.removals",
            null,
            "Values that left the cache",
            cache,
            it -> it.stats().removals(cause),
            "cause",
            cause.name().toLowerCase(Locale.ROOT));
      }
    }
    cache.onClose(
        () -> {
          meters.remove();
          removeStandardMeters(registry, tags);
        });
  }

  /** The superclass keeps no handle on its meters, and filters may have renamed them. */
  private static void removeStandardMeters(MeterRegistry registry, Tags tags) {
    remove(registry, "cache.size", tags, Meter.Type.GAUGE);
    remove(registry, "cache.gets", tags.and("result", "hit"), Meter.Type.COUNTER);
    remove(registry, "cache.gets", tags.and("result", "miss"), Meter.Type.COUNTER);
    remove(registry, "cache.puts", tags, Meter.Type.COUNTER);
    remove(registry, "cache.evictions", tags, Meter.Type.COUNTER);
  }

  private static void remove(MeterRegistry registry, String name, Tags tags, Meter.Type type) {
    registry.removeByPreFilterId(new Meter.Id(name, tags, null, null, type));
  }
}
