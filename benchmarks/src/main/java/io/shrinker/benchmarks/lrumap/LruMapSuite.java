package io.shrinker.benchmarks.lrumap;

import io.shrinker.benchmarks.harness.Jmh;
import io.shrinker.benchmarks.harness.Ratios;
import java.util.List;
import java.util.Locale;
import org.openjdk.jmh.runner.RunnerException;

/** The map's rows: updates in a small and a large map, and reads. */
public final class LruMapSuite {
  private static final String BY = "contender";
  private static final int SMALL = 10_000;
  private static final int LARGE = 10_000_000;
  private static final List<String> ROWS = List.of("small", "large", "reads");
  private static final String[] CONTENDERS = {
    "isolated", "isolated-refill-16", "shared", "caffeine", "linked-hash-map"
  };

  private LruMapSuite() {}

  /** Runs the rows named, or all. */
  public static void run(boolean quick, List<String> rows) throws RunnerException {
    for (String row : rows.isEmpty() ? ROWS : rows) {
      switch (row) {
        case "small" -> updates(quick, SMALL);
        case "large" -> updates(quick, LARGE);
        case "reads" ->
            Ratios.print(
                "Zipf reads, 2 threads, millions a second",
                new Jmh(LookupBenchmark.class, "read", quick)
                    .scores(BY, "shared", "caffeine", "linked-hash-map"));
        default -> throw new IllegalArgumentException("no row " + row + " among " + ROWS);
      }
    }
  }

  private static void updates(boolean quick, int entries) throws RunnerException {
    for (int threads : new int[] {2, 1}) {
      Jmh jmh = new Jmh(UpdateBenchmark.class, "update", quick);
      jmh.options().threads(threads).param("entries", String.valueOf(entries));
      if (entries == LARGE) {
        // The peers hold about 1 GiB, and must not be starved of heap.
        jmh.options().jvmArgsAppend("-Xms4g", "-Xmx4g");
        if (quick) {
          jmh.options().warmupIterations(1); // Filling has compiled the code.
        }
      }
      Ratios.print(
          String.format(
              Locale.ROOT,
              "Updates that evict, %,d entries, %s, millions a second",
              entries,
              threads == 1 ? "1 thread" : "2 threads"),
          // The mean, since the median iteration can miss the collector's long pauses.
          jmh.figures(result -> result.getPrimaryResult().getScore(), BY, CONTENDERS));
    }
  }
}
