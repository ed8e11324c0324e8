package io.shrinker.examples.replay;

import com.google.common.math.LongMath;
import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.report.Axis;
import io.shrinker.examples.report.Chart;
import java.math.RoundingMode;
import java.util.List;

/** What the busiest tenants held, and the others together, at even steps through a trace. */
final class Timeline {
  /** About one for every three pixels of a chart. */
  private static final int MAX_STEPS = 240;

  private final TraceSummary census;
  private final long stride;
  private final int named;
  private final double[] requests;
  private final double[][] held;
  private int samples = 1; // the cold start

  Timeline(TraceSummary census) {
    this.census = census;
    int tenants = census.tenants().size();
    named = tenants <= Chart.COLOURS ? tenants : Chart.COLOURS - 1;
    stride = LongMath.divide(census.requests(), MAX_STEPS, RoundingMode.CEILING);
    requests =
        new double[1 + (int) LongMath.divide(census.requests(), stride, RoundingMode.CEILING)];
    held = new double[named + 1][requests.length];
  }

  /** Takes a sample if one is due after that many requests. */
  void offer(long done, ReplayCache cache) {
    if (done % stride != 0 && done != census.requests()) {
      return;
    }
    long others = cache.usage();
    for (int tenant = 0; tenant < named; tenant++) {
      held[tenant][samples] = (double) cache.usage(tenant);
      others -= cache.usage(tenant);
    }
    held[named][samples] = (double) others;
    requests[samples++] = (double) done;
  }

  Chart chart(String title, Unit unit) {
    Chart chart = new Chart(title, Axis.count("requests"), unit.axis(), requests);
    List<String> tenants = census.tenants();
    for (int tenant = 0; tenant < named; tenant++) {
      chart.area(tenants.get(tenant), held[tenant]);
    }
    if (named < tenants.size()) {
      chart.area(Formats.count(tenants.size() - named) + " other tenants", held[named]);
    }
    return chart;
  }
}
