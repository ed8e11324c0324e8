package io.shrinker.core.account;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerStats;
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
 * A registered shrinker and its accounts.
 *
 * <p>Its lock guards the list of pairs and the closing actions, and comes before a group's. Its ID
 * is given back only after its last pair has left its group, so the next owner starts clean.
 */
public final class RegisteredShrinker implements Registration {
  private final ShrinkerTable members;
  private final int id;
  private final GuardedShrinker guarded;
  private final ShrinkerOptions options;
  private final MemoryType memoryType;
  private final MaintenanceScheduler.Timers timers;

  /** The calls about pairs that are gone. Its monitor is the lock, which users cannot reach. */
  private final ScanCounters past = new ScanCounters();

  /** Whether a scan has ever uncharged before it returned. */
  volatile boolean unchargesInScans;

  private @Nullable ShrinkerAccount first;
  private @Nullable List<Runnable> closing;

  RegisteredShrinker(
      ShrinkerTable members, int id, GuardedShrinker callee, ShrinkerOptions options) {
    this.members = members;
    this.timers = members.upkeep.new Timers();
    this.id = id;
    this.guarded = callee;
    this.options = options;
    this.memoryType = options.offHeap() ? MemoryType.OFF_HEAP : MemoryType.HEAP;
  }

  @Override
  public int id() {
    return id;
  }

  @Override
  public Account account(Group group) {
    return accountIn(members.tree.own(group));
  }

  /** Finds or makes the pair in that group or, if it has dissolved, in the nearest ancestor. */
  ShrinkerAccount accountIn(GroupNode group) {
    ShrinkerAccount known = find(group);
    return known != null ? known : create(group);
  }

  private @Nullable ShrinkerAccount find(GroupNode group) {
    return group.accounts().get(id) instanceof ShrinkerAccount pair && pair.shrinker() == this
        ? pair
        : null;
  }

  private ShrinkerAccount create(GroupNode group) {
    synchronized (past) {
      ShrinkerAccount pair = find(group);
      if (pair != null) {
        return pair;
      }
      pair = new ShrinkerAccount(this, group);
      if (isClosed()) {
        pair.close();
      } else if (group.addAccount(id, pair)) {
        pair.next = first;
        if (first != null) {
          first.previous = pair;
        }
        first = pair;
      } else {
        return create(Objects.requireNonNull(group.parentNode()));
      }
      return pair;
    }
  }

  /** Takes a sealed pair out of its group and of the list. */
  void forget(ShrinkerAccount pair) {
    synchronized (past) {
      if (pair.previous != null) {
        pair.previous.next = pair.next;
      } else if (pair.equals(first)) {
        first = pair.next;
      } else {
        return;
      }
      if (pair.next != null) {
        pair.next.previous = pair.previous;
      }
      pair.previous = null;
      pair.next = null;
      past.add(pair.scanState());
      pair.group().removeAccount(id, pair);
    }
  }

  @Override
  public LongSupplier clock() {
    return members.clock;
  }

  @Override
  public Executor executor() {
    return members.executor;
  }

  @Override
  public void every(Duration period, Runnable upkeep) {
    Objects.requireNonNull(upkeep, "upkeep");
    if (period.isNegative() || period.isZero()) {
      throw new IllegalArgumentException("period must be positive, but is " + period);
    }
    timers.every(TimeUnit.NANOSECONDS.convert(period), () -> runUpkeep(upkeep));
  }

  @Override
  public Future<?> schedule(Duration delay, Runnable task) {
    Objects.requireNonNull(task, "task");
    return timers.after(TimeUnit.NANOSECONDS.convert(delay), () -> runUpkeep(task));
  }

  @Override
  public void onClose(Runnable action) {
    Objects.requireNonNull(action, "action");
    synchronized (past) {
      if (!isClosed()) {
        closing = Objects.requireNonNullElseGet(closing, ArrayList::new);
        closing.add(action);
        return;
      }
    }
    runClosing(action);
  }

  private void runClosing(Runnable action) {
    try {
      action.run();
    } catch (Throwable failure) {
      guarded.report(() -> "threw from an action on close", failure);
    }
  }

  private void runUpkeep(Runnable upkeep) {
    try {
      if (!isClosed()) {
        upkeep.run();
      }
    } catch (Throwable failure) {
      guarded.report(() -> "threw from its upkeep", failure);
    }
  }

  @Override
  public boolean inEmergency() {
    return members.tree.budgets().inEmergency();
  }

  @Override
  public boolean isClosed() {
    return guarded.isClosed();
  }

  @Override
  public void close() {
    StackCheck.requireRoom();
    boolean mine = guarded.close();
    members.callers.awaitExits(guarded);
    if (!mine) {
      return;
    }
    timers.close();
    List<Runnable> actions;
    synchronized (past) {
      actions = Objects.requireNonNullElse(closing, List.of());
      closing = null;
    }
    for (ShrinkerAccount pair = firstPair(); pair != null; pair = firstPair()) {
      pair.close();
    }
    members.release(this);
    actions.forEach(this::runClosing);
  }

  private @Nullable ShrinkerAccount firstPair() {
    synchronized (past) {
      return first;
    }
  }

  ShrinkerStats stats() {
    ScanCounters calls = new ScanCounters();
    long bytes = 0;
    long debt = 0;
    synchronized (past) {
      calls.add(past);
      for (ShrinkerAccount pair = first; pair != null; pair = pair.next) {
        calls.add(pair.scanState());
        bytes = LongMath.saturatedAdd(bytes, pair.bytes());
        debt = LongMath.saturatedAdd(debt, pair.scanState().deferred);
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
        debt,
        guarded.isStuck());
  }

  /** Returns the shrinker, under guard. */
  public GuardedShrinker guarded() {
    return guarded;
  }

  /** Returns whether the shrinker may be one that uncharges only after its scans have returned. */
  public boolean mayUnchargeLater() {
    return !unchargesInScans;
  }

  /** Returns the options given at registration. */
  public ShrinkerOptions options() {
    return options;
  }

  /** Returns the kind of bytes that it charges. */
  public MemoryType memoryType() {
    return memoryType;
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
      return other instanceof Snapshot that && values().equals(that.values());
    }

    @Override
    public int hashCode() {
      return values().hashCode();
    }

    private List<Object> values() {
      return List.of(
          id,
          name,
          batch,
          seeks,
          offHeap,
          bytes,
          countCalls,
          scanCalls,
          objectsFreed,
          callbackNanos,
          failures,
          debt,
          isStuck);
    }
  }
}
