package io.shrinker.examples.replay;

import io.shrinker.examples.cli.Formats;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * A whole replay, and the sentences and tables that the terminal and the page share.
 *
 * @param outcomes by ascending capacity
 */
record Results(
    String trace,
    TraceSummary census,
    Unit unit,
    TenantLimits limits,
    List<ReplayResult> outcomes) {
  /** A table whose first column names the row. */
  record Grid(List<String> headings, List<List<String>> rows) {}

  boolean hasSizes() {
    return outcomes.get(0).scores().shared().byteHitRate() != null;
  }

  boolean hasTenants() {
    return census.tenants().size() > 1;
  }

  List<String> summary() {
    List<String> lines = new ArrayList<>();
    String tenants =
        hasTenants() ? " from " + Formats.count(census.tenants().size()) + " tenants" : "";
    lines.add("Requests: " + Formats.count(census.requests()) + tenants);
    lines.add("Read as: " + census.reading().format());
    if (!limits.isEmpty()) {
      lines.add("Limits, which the baselines lack: " + limits);
    }
    return lines;
  }

  /** Returns a row for each capacity. */
  Grid totals() {
    List<String> headings = new ArrayList<>(List.of(unit.heading()));
    headings.addAll(rateHeadings(true));
    headings.addAll(List.of("held", "refused"));
    List<List<String>> rows = new ArrayList<>();
    for (ReplayResult outcome : outcomes) {
      List<String> row = new ArrayList<>(List.of(unit.format(outcome.capacity())));
      row.addAll(rates(outcome.scores(), true));
      row.addAll(List.of(unit.format(outcome.held()), Formats.count(outcome.refused())));
      rows.add(row);
    }
    return new Grid(headings, rows);
  }

  /** Returns a row for each of the busiest tenants, and for each that a limit names. */
  Grid tenants(ReplayResult outcome, int busiest) {
    List<String> headings = new ArrayList<>(List.of("tenant", "requests"));
    headings.addAll(rateHeadings(false));
    headings.addAll(List.of("held", "peak", "refused"));
    List<String> named = limits.namedTenants();
    List<List<String>> rows = new ArrayList<>();
    for (ReplayResult.Tenant tenant : outcome.tenants()) {
      if (rows.size() < busiest || named.contains(tenant.name())) {
        List<String> row =
            new ArrayList<>(
                List.of(tenant.name(), Formats.count(tenant.scores().shared().requests())));
        row.addAll(rates(tenant.scores(), false));
        row.addAll(
            List.of(
                unit.format(tenant.held()),
                unit.format(tenant.peak()),
                Formats.count(tenant.refused())));
        rows.add(row);
      }
    }
    return new Grid(headings, rows);
  }

  /** Returns a sentence on the tenants that a table leaves out, or null if there are none. */
  @Nullable String leftOut(Grid tenants) {
    int more = census.tenants().size() - tenants.rows().size();
    return more == 0
        ? null
        : "Not shown: " + Formats.count(more) + " more; --json lists every tenant.";
  }

  private List<String> rateHeadings(boolean byteBaselines) {
    List<String> headings = new ArrayList<>(List.of("hits", "LRU"));
    if (hasTenants()) {
      headings.add("even split");
    }
    if (hasSizes()) {
      List<String> baselines = List.copyOf(headings.subList(1, headings.size()));
      headings.add("byte hits");
      if (byteBaselines) {
        headings.addAll(baselines);
      }
    }
    return headings;
  }

  private List<String> rates(Scores scores, boolean byteBaselines) {
    List<Score> caches =
        List.of(scores.shared(), scores.lru(), scores.evenSplit()).subList(0, hasTenants() ? 3 : 2);
    List<String> rates = new ArrayList<>();
    caches.forEach(score -> rates.add(percent(score.hitRate())));
    if (hasSizes()) {
      caches
          .subList(0, byteBaselines ? caches.size() : 1)
          .forEach(score -> rates.add(percent(score.byteHitRate())));
    }
    return rates;
  }

  private static String percent(@Nullable Double fraction) {
    return fraction == null ? "-" : String.format(Locale.ROOT, "%.2f%%", 100 * fraction);
  }
}
