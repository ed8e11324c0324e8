package io.shrinker.core.reclaim;

import io.shrinker.core.group.GroupEvent;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.NameEscaper;
import io.shrinker.core.report.RateLimitedLogger;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Counts, explains and logs the limits that could not be kept. Thread-safe. */
final class LimitReporter {
  private static final int HOLDERS_NAMED = 5;

  private final RateLimitedLogger refused = new RateLimitedLogger(LoggerNames.LIMITS);
  private final RateLimitedLogger overLimit = new RateLimitedLogger(LoggerNames.LIMITS);

  void refuse(GroupNode group, Supplier<String> reason) {
    refused.warnOfRepeat(group.countUpwards(GroupEvent.REFUSAL, 1), reason, null);
  }

  void stillOver(GroupNode group, long limit) {
    overLimit.warn(() -> "Reclaim cannot free enough: " + describe(group, "limit", limit), null);
  }

  static String noRoom(GroupNode group, long bytes, GroupNode full) {
    return "No room for %s bytes in %s: %s"
        .formatted(bytes, group.path(), describe(full, "max", full.limits().max()));
  }

  /** Names a group, its usage, a limit on it, and its largest holders. */
  static String describe(GroupNode group, String limitName, long limit) {
    List<Map.Entry<String, Long>> holders = new ArrayList<>();
    group
        .stats()
        .bytesByShrinker()
        .forEach(
            (name, bytes) -> holders.add(Map.entry("shrinker " + NameEscaper.escape(name), bytes)));
    holders.add(Map.entry("reservations", group.counter().reserved()));
    group.childSlots().values().stream()
        .map(child -> Map.entry(child, child.usage()))
        .sorted(Map.Entry.<GroupNode, Long>comparingByValue().reversed())
        .limit(HOLDERS_NAMED)
        .forEach(child -> holders.add(Map.entry(label(child.getKey()), child.getValue())));
    String largest =
        holders.stream()
            .filter(holder -> holder.getValue() > 0)
            .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
            .limit(HOLDERS_NAMED)
            .map(holder -> holder.getKey() + " " + holder.getValue())
            .collect(Collectors.joining(", "));
    return "group %s uses %s bytes, and its %s is %s; largest holders: %s"
        .formatted(
            group.path(), group.usage(), limitName, limit, largest.isEmpty() ? "none" : largest);
  }

  private static String label(GroupNode child) {
    String mainShrinker =
        child.stats().bytesByShrinker().keySet().stream()
            .findFirst()
            .map(name -> " (" + NameEscaper.escape(name) + ")")
            .orElse("");
    return "group " + child.path() + mainShrinker;
  }
}
