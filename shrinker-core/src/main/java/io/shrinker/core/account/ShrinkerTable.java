package io.shrinker.core.account;

import com.google.common.collect.ImmutableList;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Registration;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.bitmap.IdPool;
import io.shrinker.core.bitmap.SparseBitmap;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.schedule.MaintenanceScheduler;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;

/** The registered shrinkers, by ID. Only registering and closing lock: this, then the bitmap. */
public final class ShrinkerTable {
  final GroupTree tree;
  final CallbackWatchdog watchdog;
  final LongSupplier clock;
  final Executor executor;
  final Executor reloadExecutor;
  final MaintenanceScheduler maintenance;

  @GuardedBy("this")
  private final IdPool ids = new IdPool();

  private final SparseBitmap<RegisteredShrinker> byId = new SparseBitmap<>();

  @GuardedBy("this")
  private boolean closed;

  public ShrinkerTable(
      GroupTree tree,
      CallbackWatchdog watchdog,
      LongSupplier clock,
      Executor executor,
      MaintenanceScheduler maintenance) {
    this(tree, watchdog, clock, executor, executor, maintenance);
  }

  public ShrinkerTable(
      GroupTree tree,
      CallbackWatchdog watchdog,
      LongSupplier clock,
      Executor executor,
      Executor reloadExecutor,
      MaintenanceScheduler maintenance) {
    this.tree = tree;
    this.watchdog = watchdog;
    this.clock = clock;
    this.executor = executor;
    this.reloadExecutor = reloadExecutor;
    this.maintenance = maintenance;
  }

  public synchronized Registration register(
      String name, Shrinker shrinker, ShrinkerOptions options) {
    Objects.requireNonNull(shrinker, "shrinker");
    Objects.requireNonNull(options, "options");
    if (Objects.requireNonNull(name, "name").isEmpty()) {
      throw new IllegalArgumentException("a shrinker needs a name, but it is empty");
    }
    if (closed) {
      throw new IllegalStateException("the memory manager is closed");
    }
    RegisteredShrinker registered =
        new RegisteredShrinker(this, ids.take(), watchdog.guard(name, shrinker), options);
    byId.put(registered.id(), registered);
    return registered;
  }

  synchronized void release(RegisteredShrinker registered) {
    byId.remove(registered.id(), registered);
    ids.release(registered.id());
  }

  public List<ShrinkerStats> stats() {
    tree.deferredCounts().flushAndReturnStocks();
    return byId.values().stream()
        .map(RegisteredShrinker::stats)
        .collect(ImmutableList.toImmutableList());
  }

  public int size() {
    return byId.values().size();
  }

  /** Closes every registration, and refuses new ones. */
  public void close() {
    synchronized (this) {
      closed = true;
    }
    byId.values().forEach(RegisteredShrinker::close);
  }
}
