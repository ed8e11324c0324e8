package io.shrinker.core.reclaim;

import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.Reservation;
import io.shrinker.api.internal.SoftShrinker.Retainer;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.GroupEvent;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.LimitedCounter;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.group.ReclaimCause;
import io.shrinker.core.group.ReclaimHooks;
import io.shrinker.core.reclaim.LimitEnforcer.EnforcementResult;
import io.shrinker.core.reclaim.ReclaimTarget.Mode;
import io.shrinker.core.thread.StackCheck;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * The entry point of all reclaim. It takes no lock of its own. A thread that is inside a callback
 * never starts a pass, so reclaim cannot recurse: the work is refused or queued for the background.
 */
public final class Reclaimer implements ReclaimHooks {
  private final CallbackWatchdog watchdog;
  private final LimitEnforcer enforcer;
  private final BackgroundReclaim background;
  private final GroupRemoval removal;
  private final EmergencyReclaim[] emergencies;
  private final DeclinedKeys declinedKeys = new DeclinedKeys();

  public Reclaimer(CallbackWatchdog watchdog, Executor executor) {
    this.watchdog = watchdog;
    this.enforcer = new LimitEnforcer(watchdog);
    this.background = new BackgroundReclaim(executor, watchdog, enforcer);
    this.removal = new GroupRemoval(watchdog, executor);
    this.emergencies =
        watchdog.standbys().stream()
            .map(standby -> new EmergencyReclaim(standby, watchdog.deadlineNanos()))
            .toArray(EmergencyReclaim[]::new);
  }

  @Override
  public boolean reclaimAndCharge(
      GroupNode group, MemoryType type, long bytes, long objectBytes, long key) {
    reclaimIfEmergency(group.tree(), type);
    ProportionalReclaim reclaim = new ProportionalReclaim(watchdog);
    DirectReclaim direct = new DirectReclaim(watchdog, reclaim, group, type, bytes);
    if (key != NO_KEY) {
      direct.mayDecline(key, declinedKeys);
    }
    LimitedCounter full = direct.chargeOrFindFull(objectBytes);
    if (full == null) {
      return true;
    }
    if (direct.declined) {
      group.countUpwards(GroupEvent.REFUSAL, 1); // Not logged: no limit is at fault.
    } else if (full.memoryType() == null) {
      enforcer.refuse(group, () -> LimitEnforcer.noRoom(group, bytes, full.group()));
    } else {
      // Not logged: the source that set the budget says once why it is so low.
      group.countUpwards(GroupEvent.REFUSAL, 1);
      // In an allocation spike the background thread may get no core, so refused threads help.
      keepBudget(group.tree(), type, reclaim);
    }
    return false;
  }

  private boolean keepBudget(GroupTree tree, MemoryType type, @Nullable ProportionalReclaim begun) {
    if (!tree.budgets().isExceeded(type)) {
      return true;
    }
    reclaimIfEmergency(tree, type);
    return !watchdog.isInCallback()
        && enforcer.enforce(tree.budgets().counter(type), Mode.PLAIN, begun)
            == EnforcementResult.MET;
  }

  private void reclaimIfEmergency(GroupTree tree, MemoryType type) {
    Budgets budgets = tree.budgets();
    if (type == MemoryType.HEAP
        && budgets.inEmergency()
        && budgets.isExceeded(type)
        && !watchdog.isInCallback()) {
      reclaimInEmergency(tree.root());
    }
  }

  /** Empties the unprotected heap accounts on this thread, and allocates nothing to do so. */
  public void reclaimInEmergency(GroupNode root) {
    for (EmergencyReclaim emergency : emergencies) {
      if (emergency.tryRun(root)) {
        return;
      }
    }
  }

  @Override
  public Reservation reserve(GroupNode group, long bytes) {
    StackCheck.requireRoom(); // A reservation that fails after its charge must be able to close.
    Budgets budgets = group.tree().budgets();
    boolean[] open = {true};
    Reservation reservation =
        () -> {
          synchronized (open) {
            if (open[0]) {
              budgets.noteReservation(bytes, true);
              group.counter().uncharge(MemoryType.RESERVED, bytes);
              open[0] = false; // Last, so that a close that overflows the stack can be repeated.
            }
          }
        };
    ProportionalReclaim reclaim = new ProportionalReclaim(watchdog);
    LimitedCounter full =
        bytes == 0
            ? null
            : new DirectReclaim(watchdog, reclaim, group, MemoryType.RESERVED, bytes)
                .chargeOrFindFull(bytes);
    if (full != null) {
      String reason = LimitEnforcer.noRoom(group, bytes, full.group());
      enforcer.refuse(group, () -> reason);
      throw new MemoryLimitException(reason);
    }
    try {
      budgets.noteReservation(bytes, false);
      // The reserver allocates as soon as this returns, so another thread's scan is waited for.
      if (budgets.isExceeded(MemoryType.HEAP)
          && (watchdog.isInCallback()
              || enforcer.enforce(budgets.counter(MemoryType.HEAP), Mode.RESERVATION, null)
                  != EnforcementResult.MET)) {
        background.add(group.tree().root());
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
    group.tree().deferredCounts().flushAndReturnStocks();
    if (group.tree().budgets().isSoft()) {
      // A new min or low must hold against the collector too.
      refreshSoft(group, Retainer.NONE);
    }
    if (enforcer.isOver(group)
        && (watchdog.isInCallback()
            || enforcer.enforce(group, Mode.PLAIN) != EnforcementResult.MET
            || enforcer.isOver(group))) {
      background.add(group);
    }
  }

  @Override
  public long reclaim(GroupNode group, long bytes) {
    return watchdog.refuseReentry("reclaim")
        ? 0
        : new ProportionalReclaim(watchdog).run(ReclaimTarget.of(group, bytes));
  }

  @Override
  public long dropCaches(GroupNode group) {
    return watchdog.refuseReentry("dropCaches") || group.isRemoved()
        ? 0
        : DropCaches.run(watchdog, group);
  }

  @Override
  public void offline(GroupNode group) {
    group.tree().deferredCounts().flushAndReturnStocks();
    removal.run(group);
  }

  /** Brings the root under its heap budget on this thread; returns whether that worked. */
  public boolean enforceHeapBudget(GroupNode root) {
    return keepBudget(root.tree(), MemoryType.HEAP, null);
  }

  /** Scans that share of the heap objects for which no bytes are charged, on this thread. */
  public void reclaimUncharged(GroupNode root, double share) {
    if (share > 0 && root.isMarked()) {
      SubtreeWalk walk = new UnchargedReclaim(watchdog, share, root.tree().budgets().inEmergency());
      walk.context.run(walk, root, ReclaimCause.HEAP_BUDGET);
    }
  }

  /** Refreshes the soft holders of a subtree, and returns how its bytes are held. */
  public HeldBytes refreshSoft(GroupNode top, Retainer retainer) {
    return top.isMarked() ? SoftRefresh.run(watchdog, top, retainer) : HeldBytes.NONE;
  }

  public CallbackWatchdog watchdog() {
    return watchdog;
  }

  /** Hands pending work to the executor. For the timer alone. */
  public void tick() {
    background.tick();
    removal.tick();
  }

  /** Does the pending background work on this thread. */
  public void runPending() {
    if (!watchdog.refuseReentry("maintain")) {
      removal.runPending();
      background.runPending();
    }
  }
}
