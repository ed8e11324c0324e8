package io.shrinker.core.reclaim;

import com.google.common.collect.Comparators;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.Event;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Kind;
import io.shrinker.core.group.Ledger;
import io.shrinker.core.group.LimitedCounter;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/** Brings a group that is over its high or max, or a root over a budget, back under it. */
final class Enforcement {
  /** How an attempt ended, from the best to the worst. */
  enum Result {
    MET,
    /** The time slice ended while bytes were still being freed. */
    OUT_OF_TIME,
    /** Shrinkers have promised the bytes, but have yet to uncharge them. */
    PENDING,
    FAILED
  }

  private final Callers callers;
  private final Refusals refusals;

  /** The groups that have been reported as beyond help, and have not recovered since. */
  private final Set<GroupNode> reported =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  Enforcement(Callers callers, Refusals refusals) {
    this.callers = callers;
    this.refusals = refusals;
  }

  boolean isOver(GroupNode group) {
    Budgets budgets = group.tree().budgets();
    return group.usage() > group.ledger().threshold()
        || (group.above() == null
            && (budgets.isExceeded(Kind.HEAP) || budgets.isExceeded(Kind.OFF_HEAP)));
  }

  /** Frees what the group is over by now. */
  Result enforce(GroupNode group, Demand.Mode mode) {
    Result result = enforceLimits(group, mode);
    if (group.above() == null) {
      Budgets budgets = group.tree().budgets();
      result = Comparators.max(result, enforce(budgets.counter(Kind.HEAP), mode));
      result = Comparators.max(result, enforce(budgets.counter(Kind.OFF_HEAP), mode));
    }
    return result;
  }

  private Result enforceLimits(GroupNode group, Demand.Mode mode) {
    Ledger ledger = group.ledger();
    long limit = ledger.threshold();
    long usage = group.usage() - ledger.pendingFrees();
    if (usage > group.limits().high()) {
      group.countUpwards(Event.HIGH, 1);
    }
    if (usage > ledger.max()) {
      group.countUpwards(Event.MAX, 1);
    }
    Result result = enforce(ledger, mode);
    if (result == Result.MET) {
      reported.remove(group);
    } else if (result == Result.FAILED && reported.add(group)) {
      refusals.stillOver(group, limit);
    }
    return result;
  }

  /** Frees what the usage is over one limit by now. */
  Result enforce(LimitedCounter limit, Demand.Mode mode) {
    return enforce(limit, mode, null);
  }

  /** The same, going on with an effort that may know some accounts to be exhausted. */
  Result enforce(LimitedCounter limit, Demand.Mode mode, @Nullable Sweep begun) {
    if (limit.usage() <= limit.threshold()) {
      return Result.MET;
    }
    Sweep reclaim = begun == null ? new Sweep(callers) : begun;
    long freed = reclaim.run(Demand.excessOver(limit, mode));
    if (!reclaim.isMet()) {
      return freed > 0 && reclaim.isOutOfTime() ? Result.OUT_OF_TIME : Result.FAILED;
    }
    return limit.pendingFrees() > 0 && limit.usage() > limit.threshold()
        ? Result.PENDING
        : Result.MET;
  }
}
