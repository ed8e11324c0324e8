package io.shrinker.benchmarks.features;

import io.shrinker.benchmarks.harness.Jmh;
import io.shrinker.benchmarks.harness.Ratios;
import java.util.List;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.TimeValue;

/** The rows of {@link FeatureBenchmark}. */
public final class FeatureSuite {
  private record FeatureRow(String name, String feature, String method, String title) {}

  private static final List<FeatureRow> ROWS =
      List.of(
          new FeatureRow("expiry-reads", "expiry", "hit", "Hits with a lifetime for each entry"),
          new FeatureRow("expiry-inserts", "expiry", "insert", "Inserts that expire or evict"),
          new FeatureRow("refresh", "refresh", "hit", "Hits that refresh each entry once a second"),
          new FeatureRow("bulk-hits", "none", "bulkHits", "Keys of getAll that all hit"),
          new FeatureRow("bulk-loads", "none", "bulkLoads", "Keys of getAll, of which half load"));

  private FeatureSuite() {}

  /** Runs the rows that are named, or all. */
  public static void run(boolean quick, List<String> arguments) throws RunnerException {
    List<String> names = ROWS.stream().map(FeatureRow::name).toList();
    if (!names.containsAll(arguments)) {
      throw new IllegalArgumentException("the rows are " + names + ", but got " + arguments);
    }
    for (FeatureRow row : ROWS) {
      if (arguments.isEmpty() || arguments.contains(row.name())) {
        Jmh jmh = new Jmh(FeatureBenchmark.class, row.method(), quick);
        jmh.options().param("feature", row.feature());
        if (row.feature().equals("expiry")) {
          jmh.options()
              .warmupTime(TimeValue.seconds(1)); // These rows have the most code to compile.
        }
        Ratios.print(
            row.title() + ", millions a second", jmh.scores("contender", "shrinker", "caffeine"));
      }
    }
  }
}
