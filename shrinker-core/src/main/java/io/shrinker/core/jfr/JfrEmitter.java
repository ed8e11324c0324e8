package io.shrinker.core.jfr;

import com.google.common.math.LongMath;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.group.ReclaimCause;
import io.shrinker.core.group.ReclaimListener;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import jdk.jfr.EventType;
import jdk.jfr.FlightRecorder;
import org.jspecify.annotations.Nullable;

/**
 * Writes one manager's events.
 *
 * <p>JFR's first write loads classes, and its first write on each thread allocates. So during a
 * heap emergency passes are only added up, and the timer writes the totals afterwards. Lock order:
 * this monitor, which reclaim never takes, then that of {@link EmergencyTotals}.
 */
final class JfrEmitter implements ReclaimListener {
  /** A pass this long shows in a request's latency, so it is always written. */
  private static final long SLOW_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

  /** For each cause. A full cache makes a pass every few puts, which would flood a recording. */
  private static final int QUICK_PASSES_PER_TICK = 20;

  private final Budgets budgets;
  private final String manager;
  private final EventType reclaimType;
  private final Map<ReclaimCause, EventQuota> quotas = new EnumMap<>(ReclaimCause.class);
  private final EmergencyTotals emergency = new EmergencyTotals();
  private final AtomicBoolean writeAllBudgets = new AtomicBoolean(true);

  @GuardedBy("this")
  private long heapBudget;

  @GuardedBy("this")
  private long offHeapBudget;

  JfrEmitter(Budgets budgets, String manager) {
    this.budgets = budgets;
    this.manager = manager;
    FlightRecorder.register(ReclaimEvent.class);
    FlightRecorder.register(BudgetEvent.class);
    FlightRecorder.register(EmergencyEvent.class);
    this.reclaimType = EventType.getEventType(ReclaimEvent.class);
    for (ReclaimCause cause : ReclaimCause.values()) {
      quotas.put(cause, new EventQuota());
    }
    this.heapBudget = budgets.of(MemoryType.HEAP);
    this.offHeapBudget = budgets.of(MemoryType.OFF_HEAP);
  }

  @Override
  public @Nullable Completion begin(GroupNode top, ReclaimCause cause) {
    if (budgets.inEmergency()) {
      return emergency;
    }
    EventQuota quota = quotas.get(cause);
    try {
      return quota != null && reclaimType.isEnabled() ? new TimedPass(top, cause, quota) : null;
    } catch (OutOfMemoryError full) {
      return null; // The pass matters more than its event.
    }
  }

  /** Has the next tick write both budgets, so that a new recording starts with their values. */
  void requestAllBudgets() {
    writeAllBudgets.set(true);
  }

  synchronized void tick() {
    if (budgets.inEmergency()) {
      return;
    }
    quotas.values().forEach(quota -> quota.written.set(0));
    emergency.write(manager);
    boolean always = writeAllBudgets.getAndSet(false);
    heapBudget = writeBudget(MemoryType.HEAP, heapBudget, always);
    offHeapBudget = writeBudget(MemoryType.OFF_HEAP, offHeapBudget, always);
  }

  private long writeBudget(MemoryType type, long previous, boolean always) {
    long budget = budgets.of(type);
    if (always || budget != previous) {
      BudgetEvent event = new BudgetEvent();
      event.manager = manager;
      event.kind = type.name();
      event.previous = previous;
      event.budget = budget;
      event.used = budgets.used(type);
      event.commit();
    }
    return budget;
  }

  /** Limits the events for quick passes of one cause in each tick. */
  private static final class EventQuota {
    final AtomicInteger written = new AtomicInteger();
    final LongAdder omitted = new LongAdder();

    boolean take() {
      return written.get() < QUICK_PASSES_PER_TICK
          && written.incrementAndGet() <= QUICK_PASSES_PER_TICK;
    }
  }

  private final class TimedPass implements Completion {
    private final ReclaimEvent event = new ReclaimEvent();
    private final GroupNode top;
    private final ReclaimCause cause;
    private final EventQuota quota;

    TimedPass(GroupNode top, ReclaimCause cause, EventQuota quota) {
      this.top = top;
      this.cause = cause;
      this.quota = quota;
      event.begin();
    }

    @Override
    public void end(long nanos, long objectsScanned, long objectsFreed, long bytesFreed) {
      if (budgets.inEmergency()) {
        emergency.end(nanos, objectsScanned, objectsFreed, bytesFreed);
        return;
      }
      try {
        event.end();
        if (event.shouldCommit() && (nanos >= SLOW_NANOS || quota.take())) {
          event.manager = manager;
          event.group = top.path();
          event.cause = cause.name();
          event.objectsScanned = objectsScanned;
          event.objectsFreed = objectsFreed;
          event.bytesFreed = bytesFreed;
          event.usage = top.counter().usage();
          event.omittedPasses = quota.omitted.sumThenReset();
          event.commit();
        } else {
          quota.omitted.increment();
        }
      } catch (OutOfMemoryError ignored) {
        // The charge that made this pass must not fail for the sake of an event.
      }
    }
  }

  /** Adds up the passes of a heap emergency, without allocating. The monitor is a leaf lock. */
  private static final class EmergencyTotals implements Completion {
    @GuardedBy("this")
    private EmergencyEvent totals = new EmergencyEvent();

    @Override
    public synchronized void end(long passNanos, long scanned, long objects, long bytes) {
      totals.passes++;
      totals.reclaimTime += passNanos;
      totals.objectsFreed = LongMath.saturatedAdd(totals.objectsFreed, objects);
      totals.bytesFreed = LongMath.saturatedAdd(totals.bytesFreed, bytes);
    }

    /** Writes the totals, if there are any, and starts again. */
    void write(String manager) {
      EmergencyEvent event;
      synchronized (this) {
        if (totals.passes == 0) {
          return;
        }
        event = totals;
        totals = new EmergencyEvent();
      }
      event.manager = manager;
      event.commit();
    }
  }
}
