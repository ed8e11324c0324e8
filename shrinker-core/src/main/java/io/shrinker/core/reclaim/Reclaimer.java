package io.shrinker.core.reclaim;

import io.shrinker.api.Limits;
import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.Reservation;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.Cause;
import io.shrinker.core.group.Enforcer;
import io.shrinker.core.group.Event;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Kind;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;

/** The way into reclaim. A thread that is inside a callback never gets past it. Thread-safe. */
public final class Reclaimer implements Enforcer {
  private final Callers callers;
  private final Refusals refusals = new Refusals();
  private final Enforcement enforcement;
  private final Background background;
  private final Removal removal;
  private final Jettison[] jettisons;

  /** Makes a reclaimer whose background work runs on that executor. */
  public Reclaimer(Callers callers, Executor executor) {
    this.callers = callers;
    this.enforcement = new Enforcement(callers, refusals);
    this.background = new Background(executor, callers.deadlineNanos(), enforcement);
    this.removal = new Removal(callers, executor);
    this.jettisons =
        callers.standbys().stream()
            .map(standby -> new Jettison(standby, callers.deadlineNanos()))
            .toArray(Jettison[]::new);
  }

  @Override
  public boolean admit(GroupNode group, Kind kind, long bytes) {
    if (couldFitBudget(group, kind, bytes)) {
      GroupNode full = Admission.charge(callers, group, kind, bytes);
      if (full != null) {
        refusals.refuse(group, () -> Refusals.noRoom(group, bytes, full));
        return false;
      }
      if (keepBudgetOrUndo(group, kind, bytes)) {
        return true;
      }
    } else {
      keepBudget(group, kind); // In a spike, every thread that is running must help.
    }
    // Not logged: the source that set the budget says once why it is so low.
    group.countUpwards(Event.REFUSAL, 1);
    return false;
  }

  /** Returns false if emptying every cache would still leave no room in the budget. */
  private static boolean couldFitBudget(GroupNode group, Kind kind, long bytes) {
    long budget = group.tree().budgets().of(kind);
    if (budget == Limits.UNLIMITED || bytes <= budget - immovable(group, kind)) {
      return true;
    }
    for (GroupNode level = group; level.above() != null; level = level.above()) {
      if (bytes <= level.limits().min()) {
        return true;
      }
    }
    return false;
  }

  /** Returns a lower bound on the part of a budget that no reclaim for this group can free. */
  private static long immovable(GroupNode group, Kind kind) {
    GroupNode root = group.tree().root();
    long kept = Admission.keptByOthers(root, group); // Of both kinds.
    return kind == Kind.OFF_HEAP
        ? Math.max(0, kept - root.ledger().onHeap())
        : Math.max(root.ledger().reserved(), kept - root.ledger().offHeap());
  }

  private boolean keepBudgetOrUndo(GroupNode group, Kind kind, long bytes) {
    boolean kept = false;
    try {
      kept =
          keepBudget(group, kind) || Shield.between(group.tree().root(), group).firmExcess() <= 0;
      return kept;
    } finally {
      if (!kept) {
        group.ledger().uncharge(kind, bytes);
      }
    }
  }

  private boolean keepBudget(GroupNode group, Kind kind) {
    Budgets budgets = group.tree().budgets();
    if (budgets.of(kind) == Limits.UNLIMITED || budgets.hasRoom(kind, 0)) {
      return true;
    }
    if (callers.isBusy()) {
      return false;
    }
    if (kind == Kind.HEAP && budgets.inEmergency()) {
      jettison(group.tree().root());
    }
    return enforcement.enforceBudget(group.tree().root(), kind);
  }

  /** Empties the unprotected heap pairs on this thread, and allocates nothing to do so. */
  public void jettison(GroupNode root) {
    for (Jettison jettison : jettisons) {
      if (jettison.tryRun(root)) {
        return;
      }
    }
  }

  @Override
  public Reservation reserve(GroupNode group, long bytes) {
    GroupNode full = bytes == 0 ? null : Admission.charge(callers, group, Kind.RESERVED, bytes);
    if (full != null) {
      String reason = Refusals.noRoom(group, bytes, full);
      refusals.refuse(group, () -> reason);
      throw new MemoryLimitException(reason);
    }
    Budgets budgets = group.tree().budgets();
    AtomicBoolean open = new AtomicBoolean(true);
    Reservation reservation =
        () -> {
          if (open.getAndSet(false)) {
            budgets.noteReservation(bytes, true);
            group.ledger().uncharge(Kind.RESERVED, bytes);
          }
        };
    try {
      budgets.noteReservation(bytes, false);
      GroupNode root = group.tree().root();
      if (!budgets.hasRoom(Kind.HEAP, 0)
          && (callers.isBusy() || !enforcement.makeRoomOnHeap(root))) {
        background.add(root);
      }
    } catch (RuntimeException | Error failure) {
      reservation.close();
      throw failure;
    }
    return reservation;
  }

  @Override
  public void enforceLater(GroupNode group) {
    background.add(group);
  }

  @Override
  public void enforceNow(GroupNode group) {
    if (enforcement.isOver(group)
        && (callers.isBusy() || !enforcement.enforce(group) || enforcement.isOver(group))) {
      background.add(group);
    }
  }

  @Override
  public long reclaim(GroupNode group, long bytes) {
    return callers.refuseReentry("reclaim")
        ? 0
        : Sweep.run(callers, Demand.of(group, bytes, Cause.REQUEST));
  }

  @Override
  public long drop(GroupNode group) {
    return callers.refuseReentry("dropCaches") || group.isRemoved() ? 0 : Drop.run(callers, group);
  }

  @Override
  public void dissolve(GroupNode group) {
    removal.run(group);
  }

  /**
   * Brings the root under its heap budget on this thread, and returns whether that could be done.
   */
  public boolean relieveHeap(GroupNode root) {
    return keepBudget(root, Kind.HEAP);
  }

  /** Has that share of the heap objects that nobody charges for examined, on this thread. */
  public void pressUncharged(GroupNode root, double share) {
    Cull.run(callers, root, share);
  }

  /** Hands pending work to the executor. For the timer alone. */
  public void tick() {
    background.tick();
    removal.tick();
  }

  /** Does the pending background work on this thread. */
  public void runPending() {
    if (!callers.refuseReentry("maintain")) {
      removal.runPending();
      background.runPending();
    }
  }
}
