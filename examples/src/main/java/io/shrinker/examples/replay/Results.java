package io.shrinker.examples.replay;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.replay.ReuseDistances.Plateau;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Stream;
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

  boolean hasCosts() {
    return census.meanCost() > 0;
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
    if (census.reading().skippedRows() > 0) {
      lines.add(
          "Bad rows skipped: %s; %s"
              .formatted(
                  Formats.count(census.reading().skippedRows()), census.reading().firstSkipped()));
    }
    if (!limits.isEmpty()) {
      lines.add("Limits, which the baselines lack: " + limits);
    }
    return lines;
  }

  /** Returns a table of hits, and of byte hits and cost if known, with a row for each capacity. */
  List<Grid> totals() {
    Grid hits = totals("hits", Score::hitRate);
    hits.headings().addAll(List.of("held", "refused"));
    for (int i = 0; i < outcomes.size(); i++) {
      ReplayResult outcome = outcomes.get(i);
      hits.rows().get(i).add(unit.format(outcome.held()));
      hits.rows().get(i).add(Formats.count(outcome.refused()));
    }
    List<Grid> grids = new ArrayList<>(List.of(hits));
    if (hasSizes()) {
      grids.add(totals("byte hits", Score::byteHitRate));
    }
    if (hasCosts()) {
      grids.add(totals("cost saved", Score::costSaved));
    }
    return grids;
  }

  private Grid totals(String measure, Function<Score, @Nullable Double> rate) {
    List<String> headings = new ArrayList<>(List.of(unit.heading()));
    headings.addAll(rateHeadings(measure));
    List<List<String>> rows = new ArrayList<>();
    for (ReplayResult outcome : outcomes) {
      List<String> row = new ArrayList<>(List.of(unit.format(outcome.capacity())));
      row.addAll(rates(outcome.scores(), rate));
      rows.add(row);
    }
    return new Grid(headings, rows);
  }

  /** Returns a row for each of the busiest tenants, and for each that a limit names. */
  Grid tenants(ReplayResult outcome, int busiest) {
    List<String> headings = new ArrayList<>(List.of("tenant", "requests"));
    headings.addAll(rateHeadings("hits"));
    if (hasSizes()) {
      headings.add("byte hits");
    }
    headings.addAll(List.of("held", "peak", "refused"));
    List<String> named = limits.namedTenants();
    List<List<String>> rows = new ArrayList<>();
    for (ReplayResult.Tenant tenant : outcome.tenants()) {
      if (rows.size() < busiest || named.contains(tenant.name())) {
        List<String> row =
            new ArrayList<>(
                List.of(tenant.name(), Formats.count(tenant.scores().shared().requests())));
        row.addAll(rates(tenant.scores(), Score::hitRate));
        if (hasSizes()) {
          row.add(percent(tenant.scores().shared().byteHitRate()));
        }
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

  /** Returns the closing sentence. */
  String advice() {
    Plateau plateau = census.plateau();
    if (plateau == null) {
      return "Advice: next to no key is asked for twice, so no budget brings hits.";
    }
    return "Advice: hits stop growing past a budget of %s, where an LRU gets %s%% of the possible %s."
        .formatted(
            unit.describe(plateau.budget()), ReuseDistances.PERCENT, percent(plateau.maxHitRate()));
  }

  private List<String> rateHeadings(String measure) {
    return List.of(measure, "Caffeine", "LRU", "even split").subList(0, caches());
  }

  private List<String> rates(Scores scores, Function<Score, @Nullable Double> rate) {
    return Stream.of(scores.shared(), scores.caffeine(), scores.lru(), scores.evenSplit())
        .limit(caches())
        .map(score -> percent(rate.apply(score)))
        .toList();
  }

  /** With one tenant, the even split is left out. */
  private int caches() {
    return hasTenants() ? 4 : 3;
  }

  private static String percent(@Nullable Double fraction) {
    return fraction == null ? "-" : String.format(Locale.ROOT, "%.2f%%", 100 * fraction);
  }
}
