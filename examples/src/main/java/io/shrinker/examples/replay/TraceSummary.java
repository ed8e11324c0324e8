package io.shrinker.examples.replay;

import com.google.common.base.CharMatcher;
import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.replay.ReuseDistances.Plateau;
import io.shrinker.examples.trace.Trace;
import io.shrinker.examples.trace.TraceException;
import io.shrinker.examples.trace.TraceLayout;
import java.io.IOException;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a first pass finds. It meets any fault in the trace before the long work starts.
 *
 * @param tenants the names, busiest first; elsewhere a tenant is its index in this list
 * @param heaviest the largest weight of an entry
 * @param meanCost of a miss; not positive if the trace has no costs
 * @param plateau null if no key is asked for twice
 */
record TraceSummary(
    TraceLayout reading,
    long requests,
    List<String> tenants,
    long heaviest,
    double meanCost,
    @Nullable Plateau plateau) {
  /** Each tenant is two groups and a row of results, so this bounds the memory that they take. */
  static final int MAX_TENANTS = 100_000;

  /** Between two looks at the progress line, each of which reads the clock. */
  static final long REQUESTS_PER_TICK = 4096;

  /** Reads the whole trace, running {@code tick} now and then. */
  static TraceSummary take(Trace trace, Sizing sizing, Runnable tick) throws IOException {
    Map<String, long[]> counts = new HashMap<>();
    long[] requests = {0};
    long[] heaviest = {0};
    double[] costs = {0};
    ReuseDistances distances = new ReuseDistances();
    Trace.CostSink sink =
        (tenant, key, size, cost) -> {
          sizing.check(size);
          long weight = sizing.weight(sizing.size(size));
          heaviest[0] = Math.max(heaviest[0], weight);
          costs[0] += cost;
          distances.add(tenant, key, weight);
          counts.computeIfAbsent(tenant, unused -> new long[1])[0]++;
          if (counts.size() > MAX_TENANTS) {
            throw new TraceException(
                "there are more tenants than the limit of "
                    + Formats.count(MAX_TENANTS)
                    + "; is --tenant-column right?");
          }
          if (++requests[0] % REQUESTS_PER_TICK == 0) {
            tick.run();
          }
        };
    TraceLayout reading = trace.read(sink);
    if (counts.isEmpty()) {
      throw new TraceException(
          trace.name()
              + " has no requests"
              + (reading.skippedRows() == 0 ? "" : ", only bad rows; " + reading.firstSkipped()));
    }
    Comparator<Map.Entry<String, long[]>> busiest =
        Comparator.comparingLong(count -> -count.getValue()[0]);
    List<String> tenants =
        counts.entrySet().stream()
            .sorted(busiest.thenComparing(Map.Entry::getKey))
            .map(Map.Entry::getKey)
            .toList();
    return new TraceSummary(
        reading, requests[0], tenants, heaviest[0], costs[0] / requests[0], distances.plateau());
  }

  /** Returns the reading's notes, and one on the first two names that may mean one tenant. */
  List<String> notes() {
    List<String> notes = new ArrayList<>(reading.notes());
    Map<String, String> byLook = new HashMap<>();
    for (String name : tenants) {
      String folded = Normalizer.normalize(name, Normalizer.Form.NFKC).toLowerCase(Locale.ROOT);
      String twin = byLook.putIfAbsent(CharMatcher.is('.').trimTrailingFrom(folded), name);
      if (twin != null) {
        notes.add("'%s' and '%s' look alike, but count as two tenants".formatted(twin, name));
        break;
      }
    }
    return notes;
  }
}
