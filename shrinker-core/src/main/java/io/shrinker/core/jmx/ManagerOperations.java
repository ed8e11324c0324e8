package io.shrinker.core.jmx;

import com.google.common.collect.Comparators;
import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.account.ShrinkerTable;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.heap.HeapMonitor;
import io.shrinker.core.jmx.OpenTypes.GroupRow;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import javax.management.openmbean.CompositeData;
import org.jspecify.annotations.Nullable;

/** What the MXBean's attributes and operations do. Reading calls no shrinker. Thread-safe. */
record ManagerOperations(
    String name, GroupTree tree, ShrinkerTable shrinkers, @Nullable HeapMonitor heapMonitor) {
  /** The most rows in an answer, which is built on a heap that may be nearly full. */
  private static final int MAX_ROWS = 10_000;

  /** The argument of {@link #setLimits} that leaves a limit unchanged. */
  private static final long KEEP = -1;

  long budget(MemoryType type) {
    return tree.budgets().of(type);
  }

  @Nullable CompositeData heap() {
    return heapMonitor == null ? null : OpenTypes.HEAP.row(heapMonitor.status());
  }

  CompositeData[] largestGroups(String path, int limit) {
    List<GroupNode> groups = TopGroups.under(require(path), checkRows(limit));
    return OpenTypes.GROUP.rows(groups.stream().map(GroupRow::of).toList());
  }

  CompositeData[] findGroups(String[] paths) {
    checkRows(Math.max(1, paths.length));
    if (Arrays.asList(paths).contains(null)) {
      throw new IllegalArgumentException("paths must not hold a null");
    }
    return OpenTypes.GROUP.rows(
        Arrays.stream(paths)
            .flatMap(path -> GroupPaths.find(tree.root(), path).stream())
            .distinct()
            .map(group -> GroupRow.of(tree.own(group)))
            .toList());
  }

  CompositeData[] largestShrinkers(int limit) {
    // Stuck and failing shrinkers come first, so that the row limit does not hide them.
    Comparator<ShrinkerStats> order =
        Comparator.comparing(ShrinkerStats::isStuck)
            .thenComparing(stats -> stats.failures() > 0)
            .thenComparingLong(ShrinkerStats::bytes)
            .reversed()
            .thenComparingInt(ShrinkerStats::id);
    return OpenTypes.SHRINKER.rows(
        shrinkers.stats().stream().collect(Comparators.least(checkRows(limit), order)));
  }

  CompositeData setLimits(String path, long min, long low, long high, long max) {
    GroupNode group = require(path);
    Limits old = group.limits();
    Limits next =
        old.withMin(min == KEEP ? old.min() : min)
            .withLow(low == KEEP ? old.low() : low)
            .withHigh(high == KEEP ? old.high() : high)
            .withMax(max == KEEP ? old.max() : max);
    group.setLimits(next);
    return OpenTypes.GROUP.row(GroupRow.of(group));
  }

  GroupNode require(String path) {
    return tree.own(GroupPaths.require(tree.root(), path));
  }

  private static int checkRows(int rows) {
    if (rows < 1 || rows > MAX_ROWS) {
      throw new IllegalArgumentException(
          "an answer has from 1 to " + MAX_ROWS + " rows, but " + rows + " were asked for");
    }
    return rows;
  }
}
