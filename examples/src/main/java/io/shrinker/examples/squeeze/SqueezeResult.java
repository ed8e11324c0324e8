package io.shrinker.examples.squeeze;

import io.shrinker.examples.cli.Formats;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A whole run, as {@code --json} prints it. */
record SqueezeResult(
    boolean survived,
    @Nullable String failure,
    String collector,
    long heapBytes,
    long takeBytes,
    List<String> tenants,
    long protectedLostBytes,
    List<Sample> samples) {

  static final List<String> HEADINGS =
      List.of("End of", "Application", "Budget", "Cache", "Protected", "Requests/s", "Hits");

  static SqueezeResult of(
      Plan plan, String collector, List<Sample> samples, @Nullable String failure) {
    var guarded = samples.stream().mapToLong(s -> s.tenantBytes().get(0)).summaryStatistics();
    return new SqueezeResult(
        failure == null,
        failure,
        collector,
        plan.heapBytes(),
        plan.takeBytes(),
        IntStream.range(0, plan.tenants()).mapToObj(Plan::tenantName).toList(),
        samples.isEmpty() ? 0 : guarded.getMax() - guarded.getMin(),
        List.copyOf(samples));
  }

  String setting() {
    return "A heap of %s (%s) with %s tenants. The application takes %s."
        .formatted(
            Formats.bytes(heapBytes),
            collector,
            Formats.count(tenants.size()),
            Formats.bytes(takeBytes));
  }

  String verdict() {
    Sample last = samples.get(samples.size() - 1);
    return "%s Emergencies: %s. The protected tenant lost %s."
        .formatted(
            survived ? "Survived." : "Did not survive: " + failure + ".",
            last.emergencies(),
            protectedLostBytes == 0 ? "nothing" : Formats.bytes(protectedLostBytes));
  }

  /** Returns a row under {@link #HEADINGS} for each phase that was reached. */
  List<List<String>> phaseRows() {
    List<List<String>> rows = new ArrayList<>();
    Sample from = samples.get(0);
    for (int i = 0; i < samples.size(); i++) {
      Sample end = samples.get(i);
      if (i == samples.size() - 1 || samples.get(i + 1).phase() != end.phase()) {
        long requests = end.requests() - from.requests();
        long hits = Math.max(0, requests - (end.misses() - from.misses()));
        rows.add(
            List.of(
                end.phase().toString(),
                Formats.bytes(end.applicationBytes()),
                Formats.bytes(end.budgetBytes()),
                Formats.bytes(end.cacheBytes()),
                Formats.bytes(end.tenantBytes().get(0)),
                Formats.count(1000 * requests / Math.max(1, end.millis() - from.millis())),
                requests == 0
                    ? "-"
                    : String.format(Locale.ROOT, "%.1f%%", 100.0 * hits / requests)));
        from = end;
      }
    }
    return rows;
  }
}
