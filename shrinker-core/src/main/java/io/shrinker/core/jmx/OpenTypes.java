package io.shrinker.core.jmx;

import static io.shrinker.core.jmx.CompositeMapper.flag;
import static io.shrinker.core.jmx.CompositeMapper.number;
import static io.shrinker.core.jmx.CompositeMapper.text;

import com.google.common.math.LongMath;
import io.shrinker.api.GroupStats;
import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.heap.HeapSnapshot;
import io.shrinker.core.jmx.CompositeMapper.CompositeItem;
import java.util.List;
import java.util.Map;
import javax.management.openmbean.CompositeData;
import javax.management.openmbean.SimpleType;

/** The composite types of the MXBean. Clients read items by name, so items are only ever added. */
final class OpenTypes {
  /** One group, read once. */
  record GroupRow(String path, Limits limits, GroupStats stats, long children, long childUsage) {
    static GroupRow of(GroupNode group) {
      long children = 0;
      long childUsage = 0;
      for (GroupNode child : group.childSlots().values()) {
        children += child.isRemoved() ? 0 : 1;
        childUsage = LongMath.saturatedAdd(childUsage, child.usage());
      }
      return new GroupRow(group.path(), group.limits(), group.stats(), children, childUsage);
    }
  }

  /** Of a group's shrinkers, a row names at most this many, the largest. */
  private static final int MAX_HOLDERS = 20;

  private static final CompositeMapper<Map.Entry<String, Long>> HOLDER =
      new CompositeMapper<>(
          "Holder", List.of(text("name", Map.Entry::getKey), number("bytes", Map.Entry::getValue)));

  static final CompositeMapper<GroupRow> GROUP =
      new CompositeMapper<>(
          "Group",
          List.of(
              text("path", GroupRow::path),
              number("children", GroupRow::children),
              number("childUsage", GroupRow::childUsage),
              number("min", row -> row.limits().min()),
              number("low", row -> row.limits().low()),
              number("high", row -> row.limits().high()),
              number("max", row -> row.limits().max()),
              number("usage", row -> row.stats().usage()),
              number("peak", row -> row.stats().peak()),
              number("reserved", row -> row.stats().reserved()),
              number("offHeap", row -> row.stats().offHeap()),
              number("objectsScanned", row -> row.stats().objectsScanned()),
              number("objectsFreed", row -> row.stats().objectsFreed()),
              number("bytesFreed", row -> row.stats().bytesFreed()),
              number("reclaimNanos", row -> row.stats().reclaimNanos()),
              number("lowEvents", row -> row.stats().lowEvents()),
              number("highEvents", row -> row.stats().highEvents()),
              number("maxEvents", row -> row.stats().maxEvents()),
              number("refusals", row -> row.stats().refusals()),
              number("hits", row -> row.stats().hits()),
              number("misses", row -> row.stats().misses()),
              new CompositeItem<>("hitRate", SimpleType.DOUBLE, row -> hitRate(row.stats())),
              new CompositeItem<>("worth", SimpleType.DOUBLE, row -> row.stats().worth()),
              new CompositeItem<>("bytesByShrinker", HOLDER.many, row -> holders(row.stats()))));

  static final CompositeMapper<ShrinkerStats> SHRINKER =
      new CompositeMapper<>(
          "Shrinker",
          List.of(
              number("id", ShrinkerStats::id),
              text("name", ShrinkerStats::name),
              flag("offHeap", stats -> stats.options().offHeap()),
              number("bytes", ShrinkerStats::bytes),
              number("countCalls", ShrinkerStats::countCalls),
              number("scanCalls", ShrinkerStats::scanCalls),
              number("objectsFreed", ShrinkerStats::objectsFreed),
              number("callbackNanos", ShrinkerStats::callbackNanos),
              number("failures", ShrinkerStats::failures),
              number("debt", ShrinkerStats::debt),
              flag("stuck", ShrinkerStats::isStuck)));

  static final CompositeMapper<HeapSnapshot> HEAP =
      new CompositeMapper<>(
          "Heap",
          List.of(
              number("capacity", HeapSnapshot::capacity),
              number("budget", HeapSnapshot::budget),
              number("charged", HeapSnapshot::charged),
              number("applicationBytes", HeapSnapshot::applicationBytes),
              new CompositeItem<>("drift", SimpleType.DOUBLE, HeapSnapshot::drift),
              number("emergencies", HeapSnapshot::emergencies),
              flag("exhausted", HeapSnapshot::exhausted)));

  private OpenTypes() {}

  /** Returns NaN if there were no lookups. */
  private static double hitRate(GroupStats stats) {
    return (double) stats.hits() / (stats.hits() + stats.misses());
  }

  private static CompositeData[] holders(GroupStats stats) {
    return HOLDER.rows(stats.bytesByShrinker().entrySet().stream().limit(MAX_HOLDERS).toList());
  }
}
