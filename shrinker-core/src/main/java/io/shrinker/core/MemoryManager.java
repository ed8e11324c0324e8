package io.shrinker.core;

import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.Registration;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.account.ShrinkerTable;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.container.ContainerGauge;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.heap.HeapMonitor;
import io.shrinker.core.jfr.JfrSupport;
import io.shrinker.core.jmx.MBeanRegistrar;
import io.shrinker.core.pressure.NamedSource;
import io.shrinker.core.pressure.PressureMonitor;
import io.shrinker.core.reclaim.Reclaimer;
import io.shrinker.core.report.LogWriter;
import io.shrinker.core.schedule.MaintenanceScheduler;
import io.shrinker.core.schedule.TimerThread;
import io.shrinker.core.schedule.WorkerPool;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One memory budget for all the caches of a JVM: a tree of groups, the shrinkers that hold memory
 * in them, and the reclaim that takes it back.
 *
 * <p>Most applications make one, and close it when they stop. Its threads are daemons. Thread-safe.
 */
public final class MemoryManager implements ShrinkerRegistry, AutoCloseable {
  /** Often enough to run maintenance and detect a hang, at a negligible cost. */
  private static final long TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private static final long MIN_TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  @SuppressWarnings("UnnecessaryLambda") // Compared by identity.
  private static final LongSupplier SYSTEM_CLOCK = System::nanoTime;

  private final long deadlineNanos;
  private final List<WorkerPool> pools = new ArrayList<>();
  private final Reclaimer reclaimer;
  private final GroupTree tree;
  private final MaintenanceScheduler maintenance;
  private final ShrinkerTable shrinkers;
  private final @Nullable HeapMonitor heap;
  private final PressureMonitor pressure;
  private final @Nullable MBeanRegistrar mbean;
  private final JfrSupport jfr;
  private final TimerThread timer;

  private MemoryManager(Builder settings) {
    deadlineNanos = settings.callbackDeadline.toNanos();
    CallbackWatchdog watchdog = new CallbackWatchdog(deadlineNanos);
    // Reclaim has a pool to itself, so that it never queues behind holders' tasks.
    Executor reclaimExecutor = executor(settings, "reclaim", 1);
    int cores = Math.max(2, Runtime.getRuntime().availableProcessors());
    Executor workExecutor = executor(settings, "worker", cores);
    // A few reloads that hang would take all the threads of a user's executor.
    Executor reloadExecutor = newPool("reload", cores);
    reclaimer = new Reclaimer(watchdog, reclaimExecutor);
    tree = new GroupTree(reclaimer, settings.reclaimByWorth);
    maintenance = new MaintenanceScheduler(settings.clock, workExecutor);
    shrinkers =
        new ShrinkerTable(
            tree, watchdog, settings.clock, workExecutor, reloadExecutor, maintenance);
    pressure = new PressureMonitor(tree, settings.clock, workExecutor, settings.allSources());

    List<Runnable> steps =
        new ArrayList<>(List.of(watchdog::tick, reclaimer::tick, maintenance::tick));
    heap =
        settings.watchHeap
            ? new HeapMonitor(tree, reclaimer, shrinkers, settings.heapTarget, deadlineNanos)
            : null;
    if (heap != null) {
      heap.start();
      steps.add(heap::tick);
    }
    steps.add(pressure::tick);
    mbean = settings.jmx ? MBeanRegistrar.open(settings.name, tree, shrinkers, heap) : null;
    jfr = JfrSupport.start(tree, mbean == null ? settings.name : mbean.name());
    steps.add(jfr::tick);
    steps.add(LogWriter.INSTANCE::flush);
    pools.forEach(pool -> steps.add(pool::tick));
    steps.add(tree.deferredCounts()::flushIfGrown);
    if (settings.clock.equals(SYSTEM_CLOCK)) {
      if (settings.executor != null) { // It may run a task on the timer's thread, and so block it.
        steps.add(0, maintenance.coarseClock::withdraw);
      }
      maintenance.coarseClock.advance();
      steps.add(maintenance.coarseClock::advance);
    }
    long period =
        Math.max(MIN_TICK_NANOS, Math.min(TICK_NANOS, deadlineNanos / CallbackWatchdog.MIN_TICKS));
    timer = new TimerThread(period, steps);
  }

  private Executor executor(Builder settings, String role, int threads) {
    return settings.executor != null ? settings.executor : newPool(role, threads);
  }

  private Executor newPool(String role, int threads) {
    WorkerPool pool = new WorkerPool(role, threads);
    pools.add(pool);
    return pool;
  }

  /** Returns a manager with the default settings. */
  public static MemoryManager create() {
    return builder().build();
  }

  /** Returns a builder with the default settings. */
  public static Builder builder() {
    return new Builder();
  }

  @Override
  public Group root() {
    return tree.root();
  }

  @Override
  public Registration register(String name, Shrinker shrinker, ShrinkerOptions options) {
    return shrinkers.register(name, shrinker, options);
  }

  @Override
  public void addGroupListener(GroupListener listener) {
    tree.addListener(Objects.requireNonNull(listener, "listener"));
  }

  @Override
  public void removeGroupListener(GroupListener listener) {
    tree.removeListener(listener);
  }

  /** Returns a snapshot of each registered shrinker's counters, ordered by ID. */
  public List<ShrinkerStats> shrinkerStats() {
    return shrinkers.stats();
  }

  /** Returns a snapshot of what is known about the heap; empty if it is not watched. */
  public Optional<HeapStats> heapStats() {
    return Optional.ofNullable(heap).map(watch -> new HeapStats(watch.status(), watch.collector()));
  }

  /** Returns the root's budget for bytes on the heap, or {@code Limits.UNLIMITED}. */
  public long heapBudget() {
    return tree.budgets().of(MemoryType.HEAP);
  }

  /** Returns the root's budget for off-heap shrinkers, or {@code Limits.UNLIMITED}. */
  public long offHeapBudget() {
    return tree.budgets().of(MemoryType.OFF_HEAP);
  }

  /**
   * Asks the pressure sources, and runs the maintenance that is due and the background reclaim that
   * is pending, on this thread. The manager does all that by itself; this lets a test go on without
   * sleeping.
   */
  public void maintain() {
    pressure.pollNow();
    maintenance.runDue();
    reclaimer.runPending();
  }

  /**
   * Closes every registration, forgets the listeners, unregisters the MXBean and ends the threads.
   * A task that is still running after the callback deadline is interrupted. Closing again does
   * nothing.
   */
  @Override
  public void close() {
    if (mbean != null) {
      mbean.close();
    }
    pressure.close();
    // Before the timer ends: a holder may wait for its tasks, and the timer grows the pools.
    shrinkers.close();
    timer.close(deadlineNanos);
    if (heap != null) {
      heap.close();
    }
    tree.dismissListeners();
    pools.forEach(pool -> pool.close(deadlineNanos));
    jfr.close();
    LogWriter.INSTANCE.flush();
  }

  /** The settings of a manager. Not thread-safe. */
  public static final class Builder {
    private static final Duration MAX_DEADLINE = Duration.ofDays(1);
    private static final int MAX_NAME_LENGTH = 256;

    private String name = "default";
    private boolean jmx = true;
    private boolean watchHeap = true;
    private double heapTarget = 0.75;
    private boolean reclaimByWorth = true;
    private LongSupplier clock = SYSTEM_CLOCK;
    private @Nullable Executor executor;
    private Duration callbackDeadline = Duration.ofSeconds(1);
    private final List<NamedSource> sources = new ArrayList<>();
    private @Nullable Boolean watchContainer;

    /** Where /proc and the cgroups are looked for. Tests point it at a folder of their own. */
    Path fileRoot = Path.of("/");

    private Builder() {}

    /**
     * Sets the name that tells this manager from others in JMX, JFR and the {@code shrinker}
     * command; {@code default} by default. If an open manager has it in JMX, this one gets {@code
     * -2}, {@code -3} and so on added.
     *
     * @throws IllegalArgumentException if it is blank, or longer than 256 characters
     */
    public Builder name(String name) {
      if (Objects.requireNonNull(name, "name").isBlank() || name.length() > MAX_NAME_LENGTH) {
        throw new IllegalArgumentException(
            "name must have 1 to " + MAX_NAME_LENGTH + " characters, and not be blank");
      }
      this.name = name;
      return this;
    }

    /** Sets whether the manager has an MXBean in the platform MBean server. On by default. */
    public Builder jmx(boolean jmx) {
      this.jmx = jmx;
      return this;
    }

    /** Sets whether the state of the heap moves the root's budget. On by default. */
    public Builder watchHeap(boolean watchHeap) {
      this.watchHeap = watchHeap;
      return this;
    }

    /**
     * Sets the share of the heap that the caches and the application's live data may fill together;
     * 0.75 by default. The rest is room for the collector, and for spikes.
     *
     * @throws IllegalArgumentException unless it is from 0.1 to 0.9
     */
    public Builder heapTarget(double share) {
      if (!(share >= 0.1 && share <= 0.9)) {
        throw new IllegalArgumentException("heapTarget must be from 0.1 to 0.9, but is " + share);
      }
      this.heapTarget = share;
      return this;
    }

    /**
     * Sets whether the memory limits of the process's Linux cgroup move the off-heap budget. Unless
     * set, it follows {@link #watchHeap}. No file is read while no off-heap bytes are charged.
     */
    public Builder watchContainer(boolean watchContainer) {
      this.watchContainer = watchContainer;
      return this;
    }

    /**
     * Sets whether reclaim presses less on the caches and tenants that would earn most with more
     * memory, and guards a share for each tenant. On by default. When off, reclaim scans the same
     * fraction of everything unprotected, and makes room for any entry that can fit.
     */
    public Builder reclaimByWorth(boolean reclaimByWorth) {
      this.reclaimByWorth = reclaimByWorth;
      return this;
    }

    /** Adds a source of the budget for bytes on the heap. The name, not empty, is for the log. */
    public Builder heapSource(String name, PressureSource source) {
      return addSource(name, MemoryType.HEAP, source);
    }

    /** Adds a source of the budget for off-heap shrinkers. The name, not empty, is for the log. */
    public Builder offHeapSource(String name, PressureSource source) {
      return addSource(name, MemoryType.OFF_HEAP, source);
    }

    private Builder addSource(String name, MemoryType type, PressureSource source) {
      sources.add(new NamedSource(name, type, Objects.requireNonNull(source, "source")::budget));
      return this;
    }

    private List<NamedSource> allSources() {
      List<NamedSource> all = new ArrayList<>(sources);
      if (Objects.requireNonNullElse(watchContainer, watchHeap)) {
        all.add(new NamedSource("container", MemoryType.OFF_HEAP, new ContainerGauge(fileRoot)));
      }
      return all;
    }

    /**
     * Sets the nanosecond clock for maintenance and holders; {@link System#nanoTime} by default.
     */
    public Builder clock(LongSupplier clock) {
      this.clock = Objects.requireNonNull(clock, "clock");
      return this;
    }

    /**
     * Sets the executor for background reclaim, maintenance and holders' tasks. It must not run a
     * task on the thread that submits it, which may hold a holder's lock. The manager does not shut
     * it down. By default the manager starts threads on demand, and adds more while tasks block.
     * The reloads of {@code refreshAfterWrite} always run on threads of the manager's own.
     */
    public Builder executor(Executor executor) {
      this.executor = Objects.requireNonNull(executor, "executor");
      return this;
    }

    /**
     * Sets how long a callback may run, in real time, before its shrinker is reported and skipped;
     * 1 second by default.
     *
     * @throws IllegalArgumentException unless it is from 1 millisecond to 1 day
     */
    public Builder callbackDeadline(Duration deadline) {
      if (deadline.compareTo(Duration.ofMillis(1)) < 0 || deadline.compareTo(MAX_DEADLINE) > 0) {
        throw new IllegalArgumentException(
            "callbackDeadline must be from 1 ms to 1 day, but is " + deadline);
      }
      this.callbackDeadline = deadline;
      return this;
    }

    /**
     * Makes the manager and starts its timer.
     *
     * @throws IllegalStateException if the runtime lacks a module that a setting needs
     */
    public MemoryManager build() {
      requireModule(watchHeap, "jdk.management", "watchHeap");
      requireModule(jmx, "java.management", "jmx");
      return new MemoryManager(this);
    }

    private static void requireModule(boolean needed, String module, String setting) {
      if (needed && ModuleLayer.boot().findModule(module).isEmpty()) {
        throw new IllegalStateException(
            "this runtime lacks the module %s: add it, or set %s(false)"
                .formatted(module, setting));
      }
    }
  }
}
