package io.shrinker.examples.replay;

import com.google.common.base.CharMatcher;
import io.shrinker.examples.cli.Formats;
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

/**
 * What a first pass finds. It meets any fault in the trace before the long work starts.
 *
 * @param tenants the names, busiest first; elsewhere a tenant is its index in this list
 */
record TraceSummary(TraceLayout reading, long requests, List<String> tenants) {
  /** Each tenant is two groups and a row of results, so this bounds the memory that they take. */
  static final int MAX_TENANTS = 100_000;

  /** Between two looks at the progress line, each of which reads the clock. */
  static final long REQUESTS_PER_TICK = 4096;

  /** Reads the whole trace, running {@code tick} now and then. */
  static TraceSummary take(Trace trace, Sizing sizing, Runnable tick) throws IOException {
    Map<String, long[]> counts = new HashMap<>();
    long[] requests = {0};
    TraceLayout reading =
        trace.read(
            (tenant, key, size) -> {
              sizing.check(size);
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
            });
    if (counts.isEmpty()) {
      throw new TraceException(trace.name() + " has no requests");
    }
    Comparator<Map.Entry<String, long[]>> busiest =
        Comparator.comparingLong(count -> -count.getValue()[0]);
    List<String> tenants =
        counts.entrySet().stream()
            .sorted(busiest.thenComparing(Map.Entry::getKey))
            .map(Map.Entry::getKey)
            .toList();
    return new TraceSummary(reading, requests[0], tenants);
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
