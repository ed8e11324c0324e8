package io.shrinker.benchmarks.front;

import io.shrinker.benchmarks.harness.Jmh;
import io.shrinker.benchmarks.harness.Ratios;
import java.util.List;
import org.openjdk.jmh.runner.RunnerException;

/** The front cache's rows: each table and each kind of traffic, on one thread and on two. */
public final class FrontSuite {
  private static final List<String> TABLES = List.of("chained", "locked", "concurrent");

  private FrontSuite() {}

  /** Runs the rows of the tables named, or all. */
  public static void run(boolean quick, List<String> tables) throws RunnerException {
    if (!TABLES.containsAll(tables)) {
      throw new IllegalArgumentException("the tables are " + TABLES + ", not " + tables);
    }
    for (String table : tables.isEmpty() ? TABLES : tables) {
      for (String traffic : List.of("bursty", "uniform")) {
        for (int threads = 1; threads <= 2; threads++) {
          Jmh jmh = new Jmh(FrontBenchmark.class, "find", quick);
          jmh.options().threads(threads).param("table", table).param("traffic", traffic);
          Ratios.print(
              "Lookups, %s table, %s traffic, threads: %s, millions a second"
                  .formatted(table, traffic, threads),
              jmh.scores("contender", "front", "bare"));
        }
      }
    }
  }
}
