package io.shrinker.benchmarks.cache;

import io.shrinker.benchmarks.cache.CacheRow.Figure;
import io.shrinker.benchmarks.harness.Arguments;
import io.shrinker.benchmarks.harness.Jmh;
import java.io.IOException;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;

/** Runs the chosen contenders on the chosen {@link CacheRow}s, each in JVMs of its own. */
public final class CacheSuite {
  private static final List<String> CONTENDERS =
      Stream.of(List.of(Store.OURS), Store.PEERS, List.of(Store.MAP, Store.CAFFEINE_FOR_EACH))
          .flatMap(List::stream)
          .toList();

  /** The rows that run if none is named. */
  private static final List<String> MAIN_ROWS =
      List.of(
          "service",
          "service-tenants",
          "reads-expiry",
          "inserts",
          "inserts-tenants",
          "inserts-cold",
          "reads");

  private final boolean quick;
  private final List<String> contenders;

  private CacheSuite(boolean quick, List<String> contenders) {
    this.quick = quick;
    this.contenders = contenders;
  }

  /** Runs the suite; {@code --help} lists its rows and arguments. */
  public static void run(boolean quick, List<String> words)
      throws RunnerException, IOException, InterruptedException {
    if (words.contains("--help")) {
      printUsage();
      return;
    }
    Arguments arguments = new Arguments(Arguments.named(words), List.of("contenders"));
    List<String> names = Arguments.unnamed(words);
    List<CacheRow> rows =
        names.equals(List.of("all"))
            ? CacheRow.ALL
            : (names.isEmpty() ? MAIN_ROWS : names).stream().map(CacheRow::named).toList();
    CacheSuite suite = new CacheSuite(quick, arguments.among("contenders", CONTENDERS));
    for (CacheRow row : rows) {
      suite.compare(row);
    }
  }

  private static void printUsage() {
    System.out.println("Usage: scripts/bench [--quick] cache [all | ROW...] [contenders=NAME,...]");
    System.out.println("Contenders: " + String.join(",", CONTENDERS));
    System.out.println("With no row, those marked * run.");
    for (CacheRow row : CacheRow.ALL) {
      System.out.printf(
          "%s %-16s %s%n", MAIN_ROWS.contains(row.name()) ? "*" : " ", row.name(), row.title());
    }
  }

  private void compare(CacheRow row) throws RunnerException, IOException, InterruptedException {
    boolean isLatency = row.figure() == Figure.LATENCY;
    System.out.printf(
        "%n%s: %s; %s%n",
        row.name(), row.title(), isLatency ? "microseconds" : "millions a second");
    Map<String, Double> figures = new LinkedHashMap<>();
    for (var entry : measure(row).entrySet()) {
      String contender = entry.getKey();
      Measurement result = entry.getValue();
      figures.put(contender, result.figure());
      System.out.printf(
          Locale.ROOT,
          "  %-22s %10.2f %8.1f B allocated a call%n",
          contender,
          result.figure(),
          result.bytesAllocated());
    }
    Double ours = figures.get(Store.OURS);
    if (ours == null) {
      return;
    }
    Comparator<Map.Entry<String, Double>> byFigure = Map.Entry.comparingByValue();
    figures.entrySet().stream()
        .filter(entry -> Store.PEERS.contains(entry.getKey()))
        .max(isLatency ? byFigure.reversed() : byFigure)
        .ifPresent(best -> printRatio(ours, best.getValue(), "the best peer, " + best.getKey()));
    Double map = figures.get(Store.MAP);
    if (map != null) {
      printRatio(ours, map, "the bare map");
    }
  }

  private static void printRatio(double ours, double other, String what) {
    System.out.printf(Locale.ROOT, "  %s: %.2f x %s%n", Store.OURS, ours / other, what);
  }

  private Map<String, Measurement> measure(CacheRow row)
      throws RunnerException, IOException, InterruptedException {
    List<String> suited = contenders.stream().filter(row::suits).toList();
    if (row.figure() == Figure.RATE) {
      return AlternatingRuns.run(row, suited, quick);
    }
    Map<String, Measurement> results = new LinkedHashMap<>();
    for (String contender : suited) {
      results.put(contender, measureWithJmh(row, contender));
    }
    return results;
  }

  private Measurement measureWithJmh(CacheRow row, String contender) throws RunnerException {
    ChainedOptionsBuilder options =
        new Jmh(CacheBenchmark.class, "request", quick)
            .options()
            .param("row", row.name())
            .param("contender", contender)
            .threads(row.threads())
            .mode(row.figure() == Figure.LATENCY ? Mode.SampleTime : Mode.Throughput)
            .addProfiler(GCProfiler.class);
    if (row.figure() == Figure.COLD_RATE) {
      iterate(options, 1, 1, 1000).forks(quick ? 1 : 5);
    } else if (quick) {
      iterate(options, 1, 4, 200); // CacheBenchmark has warmed the code up already.
    }
    RunResult result = new Runner(options.build()).runSingle();
    return new Measurement(
        result
            .getPrimaryResult()
            .getStatistics()
            .getPercentile(row.figure() == Figure.LATENCY ? 99.9 : 50),
        Objects.requireNonNull(result.getSecondaryResults().get("gc.alloc.rate.norm")).getScore());
  }

  private static ChainedOptionsBuilder iterate(
      ChainedOptionsBuilder options, int warmups, int measurements, long millis) {
    return options
        .warmupIterations(warmups)
        .warmupTime(TimeValue.milliseconds(millis))
        .measurementIterations(measurements)
        .measurementTime(TimeValue.milliseconds(millis));
  }
}
