package io.shrinker.core.reclaim;

import com.google.errorprone.annotations.concurrent.GuardedBy;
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
 * Empties a removed subtree and takes it offline, children first, as Linux offlines a memcg.
 *
 * <p>For each account, the charge is reparented, then {@code groupRemoved} moves the objects, then
 * the parent's account is marked. A stuck shrinker is notified later, in the same order of groups.
 * The monitor is never held over a callback, and no lock is taken under it.
 */
final class GroupRemoval {
  private final CallbackWatchdog watchdog;
  private final Executor executor;

  /** The calls to {@code groupRemoved} that stuck shrinkers have yet to get. */
  @GuardedBy("this")
  private final Map<RegisteredShrinker, PendingNotifications> postponed = new HashMap<>();

  GroupRemoval(CallbackWatchdog watchdog, Executor executor) {
    this.watchdog = watchdog;
    this.executor = executor;
  }

  void run(GroupNode top) {
    boolean nested = watchdog.isInCallback();
    if (!nested) {
      DropCaches.run(watchdog, top);
    }
    // A thread in a callback must not wait for other threads, which may be waiting for it.
    offline(top, nested ? 0 : watchdog.deadlineNanos());
  }

  private void offline(GroupNode group, long timeoutNanos) {
    for (GroupNode child : group.childSlots().values()) {
      offline(child, timeoutNanos);
    }
    if (!group.beginOffline()) {
      Backoff.until(group::isOffline, timeoutNanos);
      return;
    }
    for (AccountView account : group.accounts().values()) {
      reparentAndNotify((ShrinkerAccount) account, timeoutNanos);
    }
    group.finishOffline();
  }

  private void reparentAndNotify(ShrinkerAccount account, long timeoutNanos) {
    // Under the scan lock, no count or scan of this group runs beside or after groupRemoved.
    boolean locked =
        !account.shrinker.guarded.isStuck()
            && account.scanState.tryLock(TimeUnit.NANOSECONDS.toMillis(timeoutNanos));
    try {
      account.reparent(Objects.requireNonNull(account.group().parentNode()));
    } finally {
      if (locked) {
        account.scanState.unlock();
      }
    }
    if (!postponeIfStuck(account, !locked && timeoutNanos > 0)) {
      notifyShrinker(account);
    }
  }

  private void notifyShrinker(ShrinkerAccount account) {
    GuardedShrinker guarded = account.shrinker.guarded;
    try (CallbackContext context = watchdog.newContext().open()) {
      Shrinker shrinker = context.enter(guarded);
      if (shrinker == null) {
        return;
      }
      try {
        shrinker.groupRemoved(account.group());
      } catch (Throwable failure) {
        guarded.report(() -> "threw from groupRemoved for " + account.group().path(), failure);
      } finally {
        context.leave();
      }
    }
    account.markNonEmpty();
  }

  private synchronized boolean postponeIfStuck(ShrinkerAccount account, boolean unresponsive) {
    RegisteredShrinker registered = account.shrinker;
    if (!unresponsive && !registered.guarded.isStuck() && !postponed.containsKey(registered)) {
      return false;
    }
    postponed.computeIfAbsent(registered, any -> new PendingNotifications()).accounts.add(account);
    return true;
  }

  void tick() {
    recovered().forEach(registered -> executor.execute(() -> catchUp(registered)));
  }

  void runPending() {
    recovered().forEach(this::catchUp);
  }

  private synchronized List<RegisteredShrinker> recovered() {
    if (postponed.isEmpty()) {
      return List.of();
    }
    postponed.keySet().removeIf(RegisteredShrinker::isClosed);
    return postponed.keySet().stream().filter(registered -> !registered.guarded.isStuck()).toList();
  }

  private void catchUp(RegisteredShrinker shrinker) {
    for (ShrinkerAccount at = nextPostponed(shrinker); at != null; at = nextPostponed(shrinker)) {
      notifyShrinker(at);
    }
  }

  /** Gives a shrinker's postponed accounts to one thread only, so that their order is kept. */
  private synchronized @Nullable ShrinkerAccount nextPostponed(RegisteredShrinker registered) {
    PendingNotifications backlog = postponed.get(registered);
    if (backlog == null
        || (backlog.notifier != null && !backlog.notifier.equals(Thread.currentThread()))) {
      return null;
    }
    backlog.notifier = Thread.currentThread();
    if (backlog.accounts.isEmpty()) {
      postponed.remove(registered);
    }
    return backlog.accounts.poll();
  }

  private static final class PendingNotifications {
    final Queue<ShrinkerAccount> accounts = new ArrayDeque<>();
    @Nullable Thread notifier;
  }
}
