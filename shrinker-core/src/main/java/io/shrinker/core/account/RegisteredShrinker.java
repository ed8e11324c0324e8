package io.shrinker.core.account;

import com.google.common.math.LongMath;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerStats;
import io.shrinker.api.internal.CacheRegistration;
import io.shrinker.api.internal.CoarseClock;
import io.shrinker.core.callback.GuardedShrinker;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.report.NameEscaper;
import io.shrinker.core.schedule.MaintenanceScheduler;
import io.shrinker.core.thread.StackCheck;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A registered shrinker and the list of its accounts.
 *
 * <p>The ID is released only after the last account has left its group, so the next shrinker with
 * that ID inherits nothing. The lock is the monitor of {@link #closedCounters}, because users can
 * lock this object. Lock order: this lock, then an account's or a group's.
 */
public final class RegisteredShrinker implements CacheRegistration, CoarseClock.ClockOwner {
  /** A constant, because a literal's first use allocates, and a full heap would lose the task. */
  private static final String UPKEEP = "its upkeep";

  private final ShrinkerTable table;
  private final int id;
  public final GuardedShrinker guarded;
  public final ShrinkerOptions options;
  public final MemoryType memoryType;
  private final MaintenanceScheduler.Timers timers;

  /** The summed counters of accounts that are closed or reparented, and of frees outside scans. */
  private final ScanCounters closedCounters = new ScanCounters();

  /** Whether a scan has ever uncharged before it returned. */
  public volatile boolean unchargesInScans;

  @GuardedBy("closedCounters")
  private @Nullable ShrinkerAccount first;

  @GuardedBy("closedCounters")
  private @Nullable List<Runnable> closing;

  RegisteredShrinker(
      ShrinkerTable table, int id, GuardedShrinker guarded, ShrinkerOptions options) {
    this.table = table;
    this.timers = table.maintenance.new Timers();
    this.id = id;
    this.guarded = guarded;
    this.options = options;
    this.memoryType = options.offHeap() ? MemoryType.OFF_HEAP : MemoryType.HEAP;
  }

  @Override
  public int id() {
    return id;
  }

  @Override
  public Account account(Group group) {
    GroupNode own = table.tree.own(group);
    ShrinkerAccount account = find(own);
    if (account == null) {
      account = create(own);
      table.tree.announceAccounts(account.group());
    }
    return account;
  }

  /** Finds or makes the account in a group or, if the group is offline, its nearest ancestor. */
  ShrinkerAccount accountIn(GroupNode group) {
    ShrinkerAccount known = find(group);
    return known != null ? known : create(group);
  }

  private @Nullable ShrinkerAccount find(GroupNode group) {
    return group.accounts().get(id) instanceof ShrinkerAccount account && account.shrinker == this
        ? account
        : null;
  }

  private ShrinkerAccount create(GroupNode group) {
    synchronized (closedCounters) {
      ShrinkerAccount account = find(group);
      if (account != null) {
        return account;
      }
      account = new ShrinkerAccount(this, group);
      if (isClosed()) {
        account.close();
      } else if (group.addAccount(id, account)) {
        account.next = first;
        if (first != null) {
          first.previous = account;
        }
        first = account;
      } else {
        return create(Objects.requireNonNull(group.parentNode()));
      }
      return account;
    }
  }

  /** Takes a sealed account out of its group and of the list. */
  void forget(ShrinkerAccount account) {
    synchronized (closedCounters) {
      if (account.previous != null) {
        account.previous.next = account.next;
      } else if (account.equals(first)) {
        first = account.next;
      } else {
        return;
      }
      if (account.next != null) {
        account.next.previous = account.previous;
      }
      account.previous = null;
      account.next = null;
      closedCounters.add(account.scanState);
      account.group().removeAccount(id, account);
    }
  }

  @Override
  public LongSupplier clock() {
    return table.clock;
  }

  @Override
  public CoarseClock coarseClock() {
    return table.maintenance.coarseClock;
  }

  void countFreedOutsideScans(long objects) {
    synchronized (closedCounters) {
      closedCounters.objectsFreed += objects;
    }
  }

  @Override
  public Executor executor() {
    return table.executor;
  }

  @Override
  public Executor reloadExecutor() {
    return table.reloadExecutor;
  }

  @Override
  public boolean deferIfInCallback(Runnable work) {
    return table.watchdog.deferIfInCallback(work);
  }

  @Override
  public void every(Duration period, Runnable maintenance) {
    Objects.requireNonNull(maintenance, "upkeep");
    if (period.isNegative() || period.isZero()) {
      throw new IllegalArgumentException("period must be positive, but is " + period);
    }
    timers.every(TimeUnit.NANOSECONDS.convert(period), () -> runMaintenance(maintenance));
  }

  @Override
  public Future<?> schedule(Duration delay, Runnable task) {
    Objects.requireNonNull(task, "task");
    return timers.after(TimeUnit.NANOSECONDS.convert(delay), () -> runMaintenance(task));
  }

  @Override
  public void onClose(Runnable action) {
    Objects.requireNonNull(action, "action");
    synchronized (closedCounters) {
      if (!isClosed()) {
        closing = Objects.requireNonNullElseGet(closing, ArrayList::new);
        closing.add(action);
        return;
      }
    }
    runGuarded(action, "an action on close");
  }

  private void runGuarded(Runnable action, String what) {
    try {
      action.run();
    } catch (Throwable failure) {
      guarded.report(() -> "threw from " + what, failure);
    }
  }

  private void runMaintenance(Runnable maintenance) {
    if (!isClosed()) {
      runGuarded(maintenance, UPKEEP);
    }
  }

  @Override
  public boolean inEmergency() {
    return table.tree.budgets().inEmergency();
  }

  @Override
  public boolean isClosed() {
    return guarded.isClosed();
  }

  @Override
  public void close() {
    StackCheck.requireRoom();
    boolean mine = guarded.close();
    table.watchdog.awaitExits(guarded);
    if (!mine) {
      return;
    }
    timers.close();
    List<Runnable> actions;
    synchronized (closedCounters) {
      actions = Objects.requireNonNullElse(closing, List.of());
      closing = null;
    }
    for (ShrinkerAccount account = firstAccount(); account != null; account = firstAccount()) {
      account.close();
      table.tree.announceAccounts(account.group());
    }
    table.release(this);
    actions.forEach(action -> runGuarded(action, "an action on close"));
  }

  private @Nullable ShrinkerAccount firstAccount() {
    synchronized (closedCounters) {
      return first;
    }
  }

  ShrinkerStats stats() {
    ScanCounters calls = new ScanCounters();
    long bytes = 0;
    long deferred = 0;
    synchronized (closedCounters) {
      calls.add(closedCounters);
      for (ShrinkerAccount account = first; account != null; account = account.next) {
        calls.add(account.scanState);
        bytes = LongMath.saturatedAdd(bytes, account.bytes());
        deferred = LongMath.saturatedAdd(deferred, account.scanState.deferred);
      }
    }
    return new Snapshot(
        id,
        guarded.name(),
        options.batch(),
        options.seeks(),
        options.offHeap(),
        bytes,
        calls.countCalls,
        calls.scanCalls,
        calls.objectsFreed,
        calls.nanos,
        guarded.failures(),
        deferred,
        guarded.isStuck());
  }

  @Override
  public String toString() {
    return "Registration[" + id + ": " + NameEscaper.escape(guarded.name()) + "]";
  }

  /**
   * Its components are all of JDK types. On JDK 17, a record's generated toString leaves its
   * component types in a static cache, which would keep our class loader.
   */
  private record Snapshot(
      int id,
      String name,
      int batch,
      int seeks,
      boolean offHeap,
      long bytes,
      long countCalls,
      long scanCalls,
      long objectsFreed,
      long callbackNanos,
      long failures,
      long debt,
      boolean isStuck)
      implements ShrinkerStats {
    @Override
    public ShrinkerOptions options() {
      return ShrinkerOptions.defaults().withBatch(batch).withSeeks(seeks).withOffHeap(offHeap);
    }

    /** The generated one would leave this class in a static cache of the JDK, with our loader. */
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Snapshot that && toString().equals(that.toString());
    }

    @Override
    public int hashCode() {
      return toString().hashCode();
    }
  }
}
