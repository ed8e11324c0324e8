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
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/** Brings a group that is over its high or max, or a root over a budget, back under it. */
final class LimitEnforcer {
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
  private final LimitReporter reporter;

  /** The groups that were logged as over a limit, and have not come back under it since. */
  private final Set<GroupNode> reported =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  LimitEnforcer(CallbackWatchdog watchdog, LimitReporter reporter) {
    this.watchdog = watchdog;
    this.reporter = reporter;
  }

  boolean isOver(GroupNode group) {
    Budgets budgets = group.tree().budgets();
    return group.usage() > group.counter().threshold()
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
    long usage = group.usage() - counter.pendingFrees();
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
      reporter.stillOver(group, limit);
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
}
