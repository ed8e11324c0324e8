package io.shrinker.benchmarks.hibernate;

import io.shrinker.api.Limits;
import io.shrinker.benchmarks.harness.Jmh;
import io.shrinker.benchmarks.harness.Ratios;
import io.shrinker.benchmarks.harness.Zipf;
import io.shrinker.core.MemoryManager;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.hibernate.stat.Statistics;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.TimeValue;

/** The second-level cache's rows: speed when all fits, heap for an entity, and hits when not. */
public final class HibernateSuite {
  private static final List<String> ROWS = List.of("read", "write", "memory");

  /** Each entity's percentage of the requests. */
  private static final int[] TRAFFIC = {70, 20, 7, 3};

  /** A tenth of all rows. */
  private static final long CACHED = (long) Shop.ROWS * TRAFFIC.length / 10;

  private static final int REQUESTS = 200_000;

  private HibernateSuite() {}

  /** Runs the rows that are named, or all. */
  public static void run(boolean quick, List<String> arguments) throws RunnerException {
    if (!ROWS.containsAll(arguments)) {
      throw new IllegalArgumentException("the rows are " + ROWS + ", but got " + arguments);
    }
    for (String row : arguments.isEmpty() ? ROWS : arguments) {
      if (row.equals("memory")) {
        memory();
      } else {
        Jmh jmh = new Jmh(SessionBenchmark.class, row, quick);
        // The compiler needs longer for Hibernate and H2 than for a cache alone.
        jmh.options().warmupTime(TimeValue.seconds(2)).measurementTime(TimeValue.seconds(1));
        Ratios.print(
            "Transactions that " + row + ", thousands a second",
            jmh.scores("contender", "shrinker", "caffeine"));
      }
    }
  }

  private static void memory() {
    Map<String, Double> bytes = new LinkedHashMap<>();
    Map<String, Double> hits = new LinkedHashMap<>();
    try (MemoryManager memory = MemoryManager.builder().watchHeap(false).build();
        Shop shop = Shop.onShrinker(memory)) {
      bytes.put("shrinker", heapForAnEntity(shop));
      double charged = (double) memory.root().usage() / (Shop.ROWS * TRAFFIC.length);
      bytes.put("charged by shrinker", charged);
      shop.factory.getCache().evictAllRegions();
      memory.root().setLimits(Limits.none().withMax(Math.round(charged * CACHED)));
      hits.put("shrinker", hitRate(shop));
    }
    try (Shop shop = Shop.onCaffeine(Shop.ROWS, Shop.ROWS, Shop.ROWS, Shop.ROWS)) {
      bytes.put("caffeine", heapForAnEntity(shop));
    }
    try (Shop shop = Shop.onCaffeine(split(25, 25, 25, 25))) {
      hits.put("caffeine, equal sizes", hitRate(shop));
    }
    try (Shop shop = Shop.onCaffeine(split(TRAFFIC))) {
      hits.put("caffeine, by traffic", hitRate(shop));
    }
    Ratios.print("Bytes for an entity", bytes);
    Ratios.print("Hits with room for " + CACHED + " entities, percent", hits);
  }

  private static long[] split(int... percentages) {
    return Arrays.stream(percentages).mapToLong(share -> CACHED * share / 100).toArray();
  }

  /** Includes no names: H2 in memory shares its strings with what it returns. */
  private static double heapForAnEntity(Shop shop) {
    // Whatever the first queries leave behind in Hibernate and H2 is then in both readings.
    Shop.TYPES.forEach(shop::loadAll);
    shop.factory.getCache().evictAllRegions();
    long before = liveHeap();
    Shop.TYPES.forEach(shop::loadAll);
    return (double) (liveHeap() - before) / (Shop.ROWS * TRAFFIC.length);
  }

  private static long liveHeap() {
    System.gc();
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  /** Returns the percentage of hits in the second half of the requests. */
  private static double hitRate(Shop shop) {
    Zipf zipf = new Zipf(Shop.ROWS, 0.8);
    SplittableRandom random = new SplittableRandom(1);
    Statistics statistics = shop.factory.getStatistics();
    for (int i = 0; i < 2 * REQUESTS; i++) {
      statistics.setStatisticsEnabled(i >= REQUESTS);
      Class<?> type = Shop.TYPES.get(drawEntity(random));
      long id = zipf.next(random);
      shop.factory.inSession(session -> session.find(type, id));
    }
    return 100.0 * statistics.getSecondLevelCacheHitCount() / REQUESTS;
  }

  private static int drawEntity(SplittableRandom random) {
    int entity = 0;
    for (int left = random.nextInt(100); left >= TRAFFIC[entity]; entity++) {
      left -= TRAFFIC[entity];
    }
    return entity;
  }
}
