package io.shrinker.benchmarks.heap;

import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Predicate;

/** Sums up the children's results. A child that died fails every check of its scenario. */
final class Scoreboard {
  private final Map<String, List<Row>> byShape = new LinkedHashMap<>();

  void add(Setting setting, Scenario scenario, String contender, Line result) {
    byShape
        .computeIfAbsent(setting.shape(), shape -> new ArrayList<>())
        .add(new Row(setting, scenario, contender, result));
  }

  /** Returns whether anything but a peer ran, and passed every check in every run. */
  boolean allPassed() {
    List<Row> ours =
        byShape.values().stream()
            .flatMap(List::stream)
            .filter(row -> !HeapContender.PEERS.contains(row.contender()))
            .toList();
    return !ours.isEmpty() && ours.stream().allMatch(row -> row.result().allPassed());
  }

  void print() {
    byShape.forEach(
        (shape, rows) -> {
          System.out.printf("%n%s%n", shape);
          for (Scenario scenario : Scenario.values()) {
            for (String contender : HeapContender.NAMES) {
              List<Row> runs = rows.stream().filter(row -> row.is(scenario, contender)).toList();
              printPasses(runs, "survives");
              if (contender.equals("shrinker")) {
                scenario.checks().forEach(check -> printPasses(runs, check));
              }
            }
          }
          for (String peer : HeapContender.PEERS) {
            printRequests(rows, peer, peer::equals);
          }
          printRequests(rows, "the best peer", HeapContender.PEERS::contains);
        });
  }

  private static void printPasses(List<Row> runs, String check) {
    if (runs.isEmpty()) {
      return;
    }
    List<String> failed =
        runs.stream()
            .filter(row -> !row.result().passed(check))
            .map(row -> row.setting().collector() + "/" + row.setting().version())
            .toList();
    System.out.printf(
        "  %-11s %-17s %-13s %3d of %d%s%n",
        runs.get(0).scenario(),
        runs.get(0).contender(),
        check,
        runs.size() - failed.size(),
        runs.size(),
        failed.isEmpty() ? "" : "   fails on " + String.join(" ", new TreeSet<>(failed)));
  }

  /** Compares, setting by setting, with the best of those peers that survived it, if we did. */
  private static void printRequests(List<Row> rows, String title, Predicate<String> peer) {
    List<Row> served =
        rows.stream()
            .filter(row -> row.scenario() == Scenario.SLOW && row.result().passed("survives"))
            .toList();
    DoubleSummaryStatistics logs = new DoubleSummaryStatistics();
    for (Row ours : served) {
      if (ours.contender().equals("shrinker")) {
        served.stream()
            .filter(row -> row.setting().equals(ours.setting()) && peer.test(row.contender()))
            .mapToDouble(Row::requests)
            .max()
            .ifPresent(best -> logs.accept(Math.log(ours.requests() / best)));
      }
    }
    if (logs.getCount() > 0) {
      System.out.printf(
          Locale.ROOT,
          "  requests against %-15s %.2f x (geometric mean of %d that both survived, %.2f to %.2f)%n",
          title,
          Math.exp(logs.getAverage()),
          logs.getCount(),
          Math.exp(logs.getMin()),
          Math.exp(logs.getMax()));
    }
  }

  private record Row(Setting setting, Scenario scenario, String contender, Line result) {
    boolean is(Scenario wanted, String name) {
      return scenario == wanted && contender.equals(name);
    }

    double requests() {
      return Double.parseDouble(result.get("requests"));
    }
  }
}
