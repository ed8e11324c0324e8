package io.shrinker.core.reclaim;

import com.google.common.collect.Comparators;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.GroupEvent;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.LimitedCounter;
import io.shrinker.core.group.MemoryCounter;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.reclaim.ReclaimTarget.Mode;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.NameEscaper;
import io.shrinker.core.report.RateLimitedLogger;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Brings a group back under a high, max or budget, and logs the limits that cannot be kept. */
final class LimitEnforcer {
  private static final int HOLDERS_NAMED = 5;

  /** How an attempt ended, from the best to the worst. */
  enum EnforcementResult {
    MET,
    /** The time slice ended while bytes were still being freed. */
    OUT_OF_TIME,
    /** Shrinkers have promised the bytes, but have yet to uncharge them. */
    PENDING,
    FAILED
  }

  private final CallbackWatchdog watchdog;
  private final RateLimitedLogger refused = new RateLimitedLogger(LoggerNames.LIMITS);
  private final RateLimitedLogger overLimit = new RateLimitedLogger(LoggerNames.LIMITS);

  /** The groups that were logged as over a limit, and have not come back under it since. */
  private final Set<GroupNode> reported =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  LimitEnforcer(CallbackWatchdog watchdog) {
    this.watchdog = watchdog;
  }

  boolean isOver(GroupNode group) {
    Budgets budgets = group.tree().budgets();
    return group.counter().usage() > group.counter().threshold()
        || (group.parentNode() == null
            && (budgets.isExceeded(MemoryType.HEAP) || budgets.isExceeded(MemoryType.OFF_HEAP)));
  }

  EnforcementResult enforce(GroupNode group, Mode mode) {
    EnforcementResult result = enforceLimits(group, mode);
    if (group.parentNode() == null) {
      Budgets budgets = group.tree().budgets();
      result = Comparators.max(result, enforce(budgets.counter(MemoryType.HEAP), mode, null));
      result = Comparators.max(result, enforce(budgets.counter(MemoryType.OFF_HEAP), mode, null));
    }
    return result;
  }

  private EnforcementResult enforceLimits(GroupNode group, Mode mode) {
    MemoryCounter counter = group.counter();
    long limit = counter.threshold();
    long usage = group.counter().usage() - counter.pendingFrees();
    if (usage > group.limits().high()) {
      group.countUpwards(GroupEvent.HIGH, 1);
    }
    if (usage > counter.max()) {
      group.countUpwards(GroupEvent.MAX, 1);
    }
    EnforcementResult result = enforce(counter, mode, null);
    if (result == EnforcementResult.MET) {
      reported.remove(group);
    } else if (result == EnforcementResult.FAILED && reported.add(group)) {
      overLimit.warn(() -> "Reclaim cannot free enough: " + describe(group, "limit", limit), null);
    }
    return result;
  }

  /** Frees the excess over one limit. Reusing {@code begun} skips the accounts it exhausted. */
  EnforcementResult enforce(LimitedCounter limit, Mode mode, @Nullable ProportionalReclaim begun) {
    if (limit.usage() <= limit.threshold()) {
      return EnforcementResult.MET;
    }
    ProportionalReclaim reclaim = begun == null ? new ProportionalReclaim(watchdog) : begun;
    long freed = reclaim.run(ReclaimTarget.excessOver(limit, mode));
    if (!reclaim.isMet()) {
      return freed > 0 && reclaim.scanner().isOutOfTime()
          ? EnforcementResult.OUT_OF_TIME
          : EnforcementResult.FAILED;
    }
    return limit.pendingFrees() > 0 && limit.usage() > limit.threshold()
        ? EnforcementResult.PENDING
        : EnforcementResult.MET;
  }

  void refuse(GroupNode group, Supplier<String> reason) {
    refused.warnOfRepeat(group.countUpwards(GroupEvent.REFUSAL, 1), reason, null);
  }

  static String noRoom(GroupNode group, long bytes, GroupNode full) {
    return "No room for %s bytes in %s: %s"
        .formatted(bytes, group.path(), describe(full, "max", full.limits().max()));
  }

  /** Names a group, its usage, a limit on it, and its largest holders. */
  private static String describe(GroupNode group, String limitName, long limit) {
    List<Map.Entry<String, Long>> holders = new ArrayList<>();
    group
        .stats()
        .bytesByShrinker()
        .forEach(
            (name, bytes) -> holders.add(Map.entry("shrinker " + NameEscaper.escape(name), bytes)));
    holders.add(Map.entry("reservations", group.counter().reserved()));
    group.childSlots().values().stream()
        .map(child -> Map.entry(child, child.counter().usage()))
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
            group.path(),
            group.counter().usage(),
            limitName,
            limit,
            largest.isEmpty() ? "none" : largest);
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
