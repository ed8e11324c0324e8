package io.shrinker.benchmarks.cache;

import io.shrinker.benchmarks.harness.Jmh;
import io.shrinker.benchmarks.harness.Ratios;
import java.util.List;
import java.util.Objects;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.runner.RunnerException;

/** The cache's rows: reads, allocation, mixed, inserts, latency and scaling. */
public final class CacheSuite {
  private static final String BY = "contender";
  private static final List<String> ROWS =
      List.of("reads", "allocation", "mixed", "inserts", "latency", "scaling");

  private CacheSuite() {}

  /** Runs the rows named, or all. */
  public static void run(boolean quick, List<String> rows) throws RunnerException {
    for (String row : rows.isEmpty() ? ROWS : rows) {
      switch (row) {
        case "reads" -> reads(quick);
        case "allocation" -> allocation(quick);
        case "mixed" -> mixed(quick);
        case "inserts" -> inserts(quick);
        case "latency" -> latency(quick);
        case "scaling" -> scaling(quick);
        default -> throw new IllegalArgumentException("no row " + row + " among " + ROWS);
      }
    }
  }

  private static void reads(boolean quick) throws RunnerException {
    Ratios.print(
        "Zipf reads, millions a second",
        new Jmh(ReadBenchmark.class, "read", quick)
            .scores(BY, "shrinker", "shrinker-in", "caffeine", "cache2k", "guava", "map"));
  }

  private static void allocation(boolean quick) throws RunnerException {
    Jmh jmh = new Jmh(ReadBenchmark.class, "read", quick);
    jmh.options().addProfiler(GCProfiler.class);
    Ratios.print(
        "Bytes allocated by a read",
        jmh.figures(
            result ->
                Objects.requireNonNull(result.getSecondaryResults().get("gc.alloc.rate.norm"))
                    .getScore(),
            BY,
            "shrinker-in"));
  }

  private static void mixed(boolean quick) throws RunnerException {
    Ratios.print(
        "75% reads and 25% updates, millions a second",
        new Jmh(ReadBenchmark.class, "mixed", quick)
            .scores(BY, "shrinker-in", "caffeine", "cache2k", "guava", "map"));
  }

  private static void inserts(boolean quick) throws RunnerException {
    Ratios.print(
        "Inserts that evict, millions a second",
        new Jmh(InsertBenchmark.class, "insert", quick)
            .scores(
                BY,
                "shrinker",
                "shrinker-4096-tenants",
                "caffeine",
                "caffeine-same-thread",
                "cache2k",
                "guava"));
  }

  private static void latency(boolean quick) throws RunnerException {
    Jmh jmh = new Jmh(InsertBenchmark.class, "insert", quick);
    jmh.options().mode(Mode.SampleTime);
    Ratios.print(
        "Latency of an insert that evicts, 99.9th percentile, microseconds",
        jmh.figures(
            result -> result.getPrimaryResult().getStatistics().getPercentile(99.9),
            BY,
            "shrinker",
            "caffeine",
            "cache2k",
            "guava"));
  }

  private static void scaling(boolean quick) throws RunnerException {
    for (String contender : List.of("shrinker", "guava")) {
      Jmh jmh = new Jmh(InsertBenchmark.class, "insert", quick);
      jmh.options().param(BY, contender);
      Ratios.print(
          "Inserts that evict by entries, " + contender + ", millions a second",
          jmh.scores("entries", "6553", "65536", "655360"));
    }
    Jmh jmh = new Jmh(InsertBenchmark.class, "insert", quick);
    jmh.options().param("entries", "655360");
    Ratios.print(
        "Inserts that evict by tenants, 655,360 entries, millions a second",
        jmh.scores(BY, "shrinker-409-tenants", "shrinker-4096-tenants", "shrinker-40960-tenants"));
  }
}
