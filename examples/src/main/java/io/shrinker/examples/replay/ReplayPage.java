package io.shrinker.examples.replay;

import io.shrinker.examples.report.Axis;
import io.shrinker.examples.report.Chart;
import io.shrinker.examples.report.Page;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;

/** Lays results out as a page. */
final class ReplayPage {
  /** A table that can still be scrolled past. */
  private static final int MAX_TENANTS = 100;

  private ReplayPage() {}

  static Page page(Results results) {
    Page page = new Page("Replay of " + results.trace());
    results.summary().forEach(page::paragraph);
    results.census().notes().forEach(note -> page.paragraph("Note: " + note));
    page.heading("Hit rates")
        .paragraph(
            "Hits are Shrinker's. Caffeine is one cache of the same size for all tenants, and LRU one exact least-recently-used list."
                + (results.hasTenants()
                    ? " The even split is Shrinker's cache with a fixed, equal share for each tenant."
                    : "")
                + " Held is what the cache holds at the end, and refused counts inserts that were not stored.");
    results.totals().forEach(grid -> page.table(grid.headings(), grid.rows()));
    page.paragraph(results.advice());
    boolean curve = results.outcomes().size() > 1;
    if (curve) {
      page.chart(curves(results, "Hit rate", Score::hitRate));
    } else {
      page.paragraph("For a curve, give --" + results.unit().heading() + " several values.");
    }
    if (curve && results.hasSizes()) {
      page.chart(
          curves(results, "Byte hit rate", score -> Objects.requireNonNull(score.byteHitRate())));
    }
    if (curve && results.hasCosts()) {
      page.chart(
          curves(results, "Miss cost saved", score -> Objects.requireNonNull(score.costSaved())));
    }
    for (ReplayResult outcome : results.outcomes()) {
      Results.Grid tenants = results.tenants(outcome, MAX_TENANTS);
      page.heading("Tenants in " + results.unit().describe(outcome.capacity()))
          .chart(outcome.timeline().chart("What each tenant holds over time", results.unit()))
          .table(tenants.headings(), tenants.rows());
      String leftOut = results.leftOut(tenants);
      if (leftOut != null) {
        page.paragraph(leftOut);
      }
    }
    return page;
  }

  private static Chart curves(Results results, String title, ToDoubleFunction<Score> rate) {
    List<ReplayResult> outcomes = results.outcomes();
    double[] capacities = outcomes.stream().mapToDouble(one -> (double) one.capacity()).toArray();
    Axis size = results.unit().axis().logarithmic();
    Chart chart =
        new Chart(title, size, Axis.percent("hits"), capacities)
            .line("Shrinker", rates(outcomes, Scores::shared, rate))
            .line("Caffeine", rates(outcomes, Scores::caffeine, rate))
            .line("Exact LRU", rates(outcomes, Scores::lru, rate));
    return results.hasTenants()
        ? chart.line("Even split", rates(outcomes, Scores::evenSplit, rate))
        : chart;
  }

  private static double[] rates(
      List<ReplayResult> outcomes, Function<Scores, Score> cache, ToDoubleFunction<Score> rate) {
    return outcomes.stream().map(ReplayResult::scores).map(cache).mapToDouble(rate).toArray();
  }
}
