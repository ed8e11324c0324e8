package io.shrinker.benchmarks.reply;

import io.shrinker.benchmarks.harness.Jmh;
import io.shrinker.benchmarks.harness.Ratios;
import java.util.List;
import org.openjdk.jmh.runner.RunnerException;

/** The reply cache's rows: new calls at its first and its largest size, and retries. */
public final class ReplySuite {
  private ReplySuite() {}

  /** Runs every row. */
  public static void run(boolean quick, List<String> arguments) throws RunnerException {
    if (!arguments.isEmpty()) {
      throw new IllegalArgumentException("this suite takes no arguments, but got " + arguments);
    }
    row("New calls", "fresh", "1024", quick);
    row("New calls", "fresh", "262144", quick);
    row("Retries", "retry", "262144", quick);
  }

  private static void row(String title, String method, String entries, boolean quick)
      throws RunnerException {
    Jmh jmh = new Jmh(ReplyBenchmark.class, method, quick);
    jmh.options().param("entries", entries);
    Ratios.print(
        title + ", " + entries + " entries, millions a second",
        jmh.scores("contender", "shrinker", "caffeine"));
  }
}
