package io.shrinker.examples.operate;

import io.shrinker.api.Limits;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Takes frames. The groups are chosen at the start of an interval and read again at its end, so
 * each has a rate even if thousands of like size keep changing places.
 */
final class Sampler {
  private final RemoteManager manager;
  private final String top;
  private final Map<String, GroupRow> chosen = new LinkedHashMap<>();
  private long chosenNanos;

  Sampler(RemoteManager manager, String top) {
    this.manager = manager;
    this.top = top;
  }

  /** Starts an interval, with the groups that are largest now. */
  void choose(int groups) throws IOException {
    chosen.clear();
    manager.largestGroups(top, groups).forEach(row -> chosen.put(row.path(), row));
    chosenNanos = System.nanoTime();
  }

  /** Returns the chosen groups as they were, without rates. */
  Frame atStart(int shrinkers) throws IOException {
    return frame(List.copyOf(chosen.values()), shrinkers);
  }

  /** Returns the chosen groups as they are now, with their rates over the interval. */
  Frame now(int shrinkers) throws IOException {
    List<String> paths = List.copyOf(chosen.keySet());
    List<GroupRow> rows = new ArrayList<>(manager.findGroups(paths));
    long nanos = System.nanoTime() - chosenNanos;
    if (rows.isEmpty() || !rows.get(0).path().equals(paths.get(0))) {
      throw new IOException("group '" + top + "' has been removed");
    }
    rows.replaceAll(row -> row.since(chosen.getOrDefault(row.path(), row), nanos));
    return frame(rows, shrinkers);
  }

  private Frame frame(List<GroupRow> groups, int shrinkers) throws IOException {
    return new Frame(
        manager.pid(),
        manager.name(),
        manager.number("Usage"),
        GroupRow.unless(Limits.UNLIMITED, manager.number("HeapBudget")),
        GroupRow.unless(Limits.UNLIMITED, manager.number("OffHeapBudget")),
        manager.heap(),
        groups,
        manager.number("ShrinkerCount"),
        manager.largestShrinkers(shrinkers));
  }
}
