package io.shrinker.core.reclaim;

import io.shrinker.api.Shrinker;
import io.shrinker.core.account.RegisteredShrinker;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.callback.CallbackContext;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.callback.GuardedShrinker;
import io.shrinker.core.group.AccountView;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.thread.Backoff;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Empties a removed subtree and dissolves it, children first.
 *
 * <p>For each pair the charge moves to the parent, then the shrinker is told and moves its objects,
 * then the parent's mark is set. A shrinker that is stuck is told later, in the same order.
 */
final class GroupRemoval {
  private final CallbackWatchdog callers;
  private final Executor executor;

  /** What stuck shrinkers have yet to be told. Guarded by this. */
  private final Map<RegisteredShrinker, PendingNotifications> untold = new HashMap<>();

  GroupRemoval(CallbackWatchdog callers, Executor executor) {
    this.callers = callers;
    this.executor = executor;
  }

  void run(GroupNode top) {
    boolean nested = callers.isInCallback();
    if (!nested) {
      DropCaches.run(callers, top);
    }
    // A thread in a callback waits for nobody: they may be waiting for it.
    dissolve(top, nested ? 0 : callers.deadlineNanos());
  }

  private void dissolve(GroupNode group, long patienceNanos) {
    for (GroupNode child : group.childSlots().values()) {
      dissolve(child, patienceNanos);
    }
    if (!group.beginOffline()) {
      Backoff.until(group::isGone, patienceNanos);
      return;
    }
    for (AccountView holding : group.accounts().values()) {
      retire((ShrinkerAccount) holding, patienceNanos);
    }
    group.finishOffline();
  }

  private void retire(ShrinkerAccount pair, long patienceNanos) {
    // With the turn in hand, no count or scan of this group runs beside or after groupRemoved.
    boolean hasTurn =
        !pair.shrinker().guarded().isStuck()
            && pair.scanState().tryLock(TimeUnit.NANOSECONDS.toMillis(patienceNanos));
    try {
      pair.reparent(Objects.requireNonNull(pair.group().parentNode()));
    } finally {
      if (hasTurn) {
        pair.scanState().unlock();
      }
    }
    if (!putOff(pair, !hasTurn && patienceNanos > 0)) {
      tell(pair);
    }
  }

  private void tell(ShrinkerAccount pair) {
    GuardedShrinker callee = pair.shrinker().guarded();
    try (CallbackContext caller = callers.newContext().open()) {
      Shrinker shrinker = caller.enter(callee);
      if (shrinker == null) {
        return;
      }
      try {
        shrinker.groupRemoved(pair.group());
      } catch (Throwable failure) {
        callee.report(() -> "threw from groupRemoved for " + pair.group().path(), failure);
      } finally {
        caller.leave();
      }
    }
    pair.markNonEmpty();
  }

  private synchronized boolean putOff(ShrinkerAccount pair, boolean unresponsive) {
    RegisteredShrinker member = pair.shrinker();
    if (!unresponsive && !member.guarded().isStuck() && !untold.containsKey(member)) {
      return false;
    }
    untold.computeIfAbsent(member, any -> new PendingNotifications()).pairs.add(pair);
    return true;
  }

  /** Has the executor tell the shrinkers that have recovered. */
  void tick() {
    recovered().forEach(member -> executor.execute(() -> catchUp(member)));
  }

  /** Tells the shrinkers that have recovered, on this thread. */
  void runPending() {
    recovered().forEach(this::catchUp);
  }

  private synchronized List<RegisteredShrinker> recovered() {
    if (untold.isEmpty()) {
      return List.of();
    }
    untold.keySet().removeIf(RegisteredShrinker::isClosed);
    return untold.keySet().stream().filter(member -> !member.guarded().isStuck()).toList();
  }

  private void catchUp(RegisteredShrinker member) {
    for (ShrinkerAccount pair = nextUntold(member); pair != null; pair = nextUntold(member)) {
      tell(pair);
    }
  }

  /** Hands a shrinker's backlog to one thread, a pair at a time. */
  private synchronized @Nullable ShrinkerAccount nextUntold(RegisteredShrinker member) {
    PendingNotifications backlog = untold.get(member);
    if (backlog == null
        || (backlog.teller != null && !backlog.teller.equals(Thread.currentThread()))) {
      return null;
    }
    backlog.teller = Thread.currentThread();
    if (backlog.pairs.isEmpty()) {
      untold.remove(member);
    }
    return backlog.pairs.poll();
  }

  private static final class PendingNotifications {
    final Queue<ShrinkerAccount> pairs = new ArrayDeque<>();
    @Nullable Thread teller;
  }
}
