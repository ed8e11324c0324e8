package io.shrinker.benchmarks.cache;

import static io.shrinker.benchmarks.cache.KeyPattern.MULTIPLES_OF_1024;
import static io.shrinker.benchmarks.cache.KeyPattern.MULTIPLES_OF_GOLDEN_RATIO;
import static io.shrinker.benchmarks.cache.StoreSpec.Features.EXPIRY_AND_STATS;
import static io.shrinker.benchmarks.cache.StoreSpec.Features.PLAIN;
import static io.shrinker.benchmarks.cache.StoreSpec.Features.WEIGHTED;

import java.util.List;

/** One load of the cache suite. */
record CacheRow(
    String name,
    String title,
    Operation operation,
    int threads,
    StoreSpec spec,
    KeyPattern keys,
    Figure figure) {

  enum Figure {
    RATE,
    /** The rate in the second second of a JVM that starts with an empty cache. */
    COLD_RATE,
    /** The 99.9th percentile of a call's time. */
    LATENCY
  }

  private static final int ENTRIES = 65_536;

  static final List<CacheRow> ALL = all();

  private static List<CacheRow> all() {
    CacheRow service =
        of("service", "Gets with a loader, expiry and stats", Operation.LOAD, 16)
            .with(EXPIRY_AND_STATS);
    CacheRow reads = of("reads", "Reads that hit", Operation.READ, 2);
    CacheRow inserts = of("inserts", "Inserts that evict", Operation.INSERT, 2);
    CacheRow alone = of("inserts-alone", "Inserts that evict", Operation.INSERT, 1);
    CacheRow large = inserts.vary("inserts-large", "655,360 entries").entries(10 * ENTRIES);
    return List.of(
        service,
        service.vary("service-in", "with in(group)").tenants(1),
        service.vary("service-tenants", "4,096 tenants").tenants(4096),
        service.vary("service-latency", "99.9th percentile").with(Figure.LATENCY),
        reads,
        reads.vary("reads-in", "with in(group)").tenants(1),
        reads.vary("reads-expiry", "expiry and stats").with(EXPIRY_AND_STATS),
        reads.vary("reads-1024", "multiples of 1,024").with(MULTIPLES_OF_1024),
        reads.vary("reads-golden", "multiples of 0x9E3779B1").with(MULTIPLES_OF_GOLDEN_RATIO),
        of("mixed", "75% reads and 25% updates, with in(group)", Operation.MIXED, 2).tenants(1),
        inserts,
        inserts.vary("inserts-tenants", "4,096 tenants").tenants(4096),
        inserts.vary("inserts-cold", "second second of a cold JVM").with(Figure.COLD_RATE),
        inserts.vary("inserts-varied", "values of 16 B to 4 KiB").with(WEIGHTED),
        inserts.vary("inserts-1024", "multiples of 1,024").with(MULTIPLES_OF_1024),
        inserts.vary("inserts-golden", "multiples of 0x9E3779B1").with(MULTIPLES_OF_GOLDEN_RATIO),
        inserts.vary("latency", "99.9th percentile").with(Figure.LATENCY),
        alone,
        alone.vary("small-10", "10 entries").entries(10),
        alone.vary("small-100", "100 entries").entries(100),
        alone.vary("small-500", "500 entries").entries(500),
        large,
        large.vary("large-409", "409 tenants").tenants(409),
        large.vary("large-4096", "4,096 tenants").tenants(4096),
        large.vary("large-40960", "40,960 tenants").tenants(40_960));
  }

  static CacheRow named(String name) {
    return ALL.stream()
        .filter(row -> row.name.equals(name))
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "no row '" + name + "' among " + ALL.stream().map(CacheRow::name).toList()));
  }

  /** The bare map neither evicts nor expires, and a cache for each tenant needs tenants. */
  boolean suits(String contender) {
    if (contender.equals(Store.CAFFEINE_FOR_EACH)) {
      return spec.tenants() > 1;
    }
    return !contender.equals(Store.MAP)
        || ((operation == Operation.READ || operation == Operation.MIXED)
            && spec.features() == PLAIN);
  }

  private static CacheRow of(String name, String title, Operation operation, int threads) {
    return new CacheRow(
        name,
        title + ", " + threads + (threads == 1 ? " thread" : " threads"),
        operation,
        threads,
        new StoreSpec(ENTRIES, StoreSpec.HELD_VIEW, PLAIN),
        KeyPattern.RANDOM,
        Figure.RATE);
  }

  private CacheRow vary(String newName, String difference) {
    return new CacheRow(newName, title + ", " + difference, operation, threads, spec, keys, figure);
  }

  private CacheRow entries(int entries) {
    return with(new StoreSpec(entries, spec.tenants(), spec.features()));
  }

  private CacheRow tenants(int tenants) {
    return with(spec.withTenants(tenants));
  }

  private CacheRow with(StoreSpec.Features features) {
    return with(new StoreSpec(spec.entries(), spec.tenants(), features));
  }

  private CacheRow with(StoreSpec newSpec) {
    return new CacheRow(name, title, operation, threads, newSpec, keys, figure);
  }

  private CacheRow with(KeyPattern newKeys) {
    return new CacheRow(name, title, operation, threads, spec, newKeys, figure);
  }

  private CacheRow with(Figure newFigure) {
    return new CacheRow(name, title, operation, threads, spec, keys, newFigure);
  }
}
