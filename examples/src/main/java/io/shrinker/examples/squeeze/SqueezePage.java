package io.shrinker.examples.squeeze;

import io.shrinker.examples.report.Axis;
import io.shrinker.examples.report.Chart;
import io.shrinker.examples.report.Page;
import java.util.List;
import java.util.function.ToDoubleFunction;

/** The page of {@code --report}. */
final class SqueezePage {
  /** Leaves colours for the application and the two lines. */
  private static final int MAX_TENANTS = Chart.COLOURS - 3;

  /** A rate over less than about half a second shows each collection's pause, not the trend. */
  private static final int RATE_SAMPLES = 5;

  private SqueezePage() {}

  static Page page(SqueezeResult outcome) {
    List<Sample> samples = outcome.samples();
    double[] seconds = column(samples, sample -> sample.millis() / 1e3);
    Axis time = Axis.number("Time", " s");

    Chart memory = new Chart("Who holds the heap", time, Axis.bytes("Memory"), seconds);
    int rows = Math.min(MAX_TENANTS, outcome.tenants().size());
    for (int i = 0; i < rows; i++) {
      int row = i;
      memory.area(samples.get(0).rowName(row, rows), column(samples, s -> s.rowBytes(row, rows)));
    }
    memory.area("application", column(samples, Sample::applicationBytes));
    memory.line("heap used", column(samples, Sample::heapUsedBytes));
    memory.line("budget", column(samples, Sample::budgetBytes));

    Chart served = new Chart("Requests served", time, Axis.count("Requests a second"), seconds);
    served.line("requests", rate(samples, Sample::requests));
    served.line("misses", rate(samples, Sample::misses));

    return new Page("Caches under heap pressure")
        .paragraph(outcome.setting() + " The cache has no size set. Heap used includes garbage.")
        .paragraph(outcome.verdict())
        .chart(memory)
        .chart(served)
        .table(SqueezeResult.HEADINGS, outcome.phaseRows());
  }

  private static double[] column(List<Sample> samples, ToDoubleFunction<Sample> figure) {
    return samples.stream().mapToDouble(figure).toArray();
  }

  private static double[] rate(List<Sample> samples, ToDoubleFunction<Sample> total) {
    double[] rates = new double[samples.size()];
    for (int i = 0; i < rates.length; i++) {
      Sample from = samples.get(Math.max(0, i - RATE_SAMPLES));
      Sample to = samples.get(i);
      rates[i] =
          1e3
              * (total.applyAsDouble(to) - total.applyAsDouble(from))
              / Math.max(1, to.millis() - from.millis());
    }
    return rates;
  }
}
