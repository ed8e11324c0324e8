package io.shrinker.core.reclaim;

import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.Event;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Kind;
import io.shrinker.core.group.Ledger;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;

/** Brings a group that is over its high or max, or a root over a budget, back under it. */
final class Enforcement {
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
            && !(budgets.hasRoom(Kind.HEAP, 0) && budgets.hasRoom(Kind.OFF_HEAP, 0)));
  }

  /** Frees what the group is over by now, and returns whether that much could go. */
  boolean enforce(GroupNode group) {
    boolean met = enforceLimits(group);
    if (group.above() == null) {
      met &= enforceBudget(group, Kind.HEAP);
      met &= enforceBudget(group, Kind.OFF_HEAP);
    }
    return met;
  }

  private boolean enforceLimits(GroupNode group) {
    Ledger ledger = group.ledger();
    long limit = ledger.threshold();
    long usage = group.usage();
    if (usage > group.limits().high()) {
      group.countUpwards(Event.HIGH, 1);
    }
    if (usage > ledger.max()) {
      group.countUpwards(Event.MAX, 1);
    }
    if (meet(Demand.downTo(group, null, limit))) {
      reported.remove(group);
      return true;
    }
    if (reported.add(group)) {
      refusals.stillOver(group, limit);
    }
    return false;
  }

  /** Frees what the root is over one budget by, and returns whether that much could go. */
  boolean enforceBudget(GroupNode root, Kind kind) {
    return meet(overBudget(root, kind).withSlack());
  }

  /**
   * Like {@link #enforceBudget} for the heap, but outwaits other threads' sweeps. The reserver
   * allocates as soon as this returns, so their promise to free the bytes will not do.
   */
  boolean makeRoomOnHeap(GroupNode root) {
    return meet(overBudget(root, Kind.HEAP).patiently());
  }

  private static Demand overBudget(GroupNode root, Kind kind) {
    return Demand.downTo(root, kind, root.tree().budgets().of(kind));
  }

  private boolean meet(Demand demand) {
    return demand.unmet(Sweep.run(callers, demand)) <= 0;
  }
}
