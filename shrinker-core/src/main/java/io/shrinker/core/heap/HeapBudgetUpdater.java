package io.shrinker.core.heap;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.MemoryCounter;
import io.shrinker.core.reclaim.Reclaimer;
import io.shrinker.core.report.LogWriter;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.RateLimitedLogger;
import io.shrinker.core.thread.StackCheck;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the heap, steps the controller, and sets the root's heap budget. It runs no user code and
 * reclaims nothing, so any thread may call it at any time: whichever first notices a collection. A
 * charging thread only tries the lock, and no other lock of ours is taken under it.
 */
final class HeapBudgetUpdater implements Budgets.Watcher {
  /** Smaller reservations are lost in the noise of the samples. */
  private static final double NOTABLE_RESERVATION = 0.02;

  /**
   * A reservation of this share may be for one array. That needs its room in one piece, which the
   * entries left by a partial eviction would break up, so it counts twice.
   */
  private static final double HUGE_RESERVATION = 0.25;

  /** Retaining less is not worth a walk over the caches each time that the figure moves. */
  private static final double MIN_RETAINED = 0.02;

  /** Less movement between two polls is taken for an idle heap. */
  private static final long QUIET_BYTES = 1 << 20;

  private static final long ACTIVE_AFTER_COLLECTION_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  /** Short, because an idle thread that takes a new allocation buffer moves the heap too. */
  private static final long ACTIVE_AFTER_MOVEMENT_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  private static final Logger LOG = LoggerFactory.getLogger(LoggerNames.HEAP);

  final HeapLayout layout;
  final SoftReserve softReserve;
  final EmergencyState emergencyState;
  final SoftHolders softHolders;
  final GcBeans collectors = new GcBeans();
  private final MemoryCounter root;
  private final Budgets budgets;
  private final ReferenceQueue<Object> queue;
  private final ReentrantLock lock = new ReentrantLock();
  private final RateLimitedLogger warnings = new RateLimitedLogger(LoggerNames.HEAP);

  @GuardedBy("lock")
  private final BudgetController controller;

  private final LowMemoryDetector detector;

  @GuardedBy("lock")
  private final AllocationHistory recent;

  @GuardedBy("lock")
  private final OldCycleDetector oldCycles = new OldCycleDetector();

  @GuardedBy("lock")
  private long polledNanos = System.nanoTime();

  @GuardedBy("lock")
  private long polledUsed;

  @GuardedBy("lock")
  private long surelyUsed;

  @GuardedBy("lock")
  private long collectedSeen;

  @GuardedBy("lock")
  private double excessShare;

  private volatile long activeUntil = System.nanoTime() + ACTIVE_AFTER_COLLECTION_NANOS;
  private volatile double drift = 1;
  private volatile double retainable;
  private volatile long sampledFullCollections;
  private volatile boolean closed;

  /** Makes an updater whose references go to that queue, so that a thread can wait for a GC. */
  HeapBudgetUpdater(
      GroupTree tree, Reclaimer reclaimer, double target, ReferenceQueue<Object> queue) {
    this.layout = collectors.layout();
    this.softReserve = new SoftReserve(layout, collectors.gapFillingRegionBytes(), queue);
    this.softHolders = new SoftHolders(tree.root(), reclaimer, layout);
    this.emergencyState = new EmergencyState(tree.root());
    this.root = tree.root().counter();
    this.budgets = tree.budgets();
    this.queue = queue;
    this.recent = new AllocationHistory(layout.concurrent());
    this.controller =
        new BudgetController(
            layout, target, softReserve.wantedBytes(), polledNanos, GcBeans.usedNow());
    this.detector = new LowMemoryDetector(collectors, controller, softReserve, emergencyState);
  }

  /** A failure to read the heap leaves the last budget standing, and must not fail a charge. */
  @Override
  public void poll() {
    try {
      releaseRetained();
      StackCheck.requireRoom(); // An overflow inside a ReentrantLock can leave it held.
      // A full sample takes time and memory, so in an emergency it waits until after the reclaim.
      // And it would be wrong while bytes that the collector has taken are still charged.
      if (closed || detector.checkAfterFullGc(charged()) || softHolders.mustSettle()) {
        return;
      }
      if (budgets.hasUnreadCollection()) {
        root.group().tree().deferredCounts().flush(); // For the bytes that were evicted in place.
      }
      if (lock.tryLock()) {
        try {
          readAndPublish();
        } finally {
          lock.unlock();
        }
      }
    } catch (RuntimeException | InternalError failure) {
      warnings.warn(() -> "Reading the heap failed, and will be tried again", failure);
    }
  }

  @Override
  public boolean checkWithoutAllocating() {
    releaseRetained();
    return !closed && detector.checkWithoutAllocating(charged());
  }

  private void releaseRetained() {
    if (emergencyState.isOn()) {
      softHolders.retained.release();
    } else if (softHolders.retained.isOn()) {
      softHolders.retained.releaseUnless(collectors.collections(GcType.FULL));
    }
  }

  /** For the watcher thread alone. */
  void refreshSoftHolders() {
    releaseRetained();
    long full = sampledFullCollections;
    // Something must stay soft, for the moment between a full collection and the release.
    double most = Math.min(retainable, softBytes() - softReserve.shortfall());
    boolean retains =
        most > layout.share(MIN_RETAINED) && full == collectors.collections(GcType.FULL);
    softHolders.step(
        collectors.collections(null), drift * charged(), retains ? (long) (most / drift) : 0, full);
    if (closed) {
      softHolders.retained.release(); // No thread would be left to do it.
    }
  }

  /** Returns whether too few entries are beyond those to retain to stand in for the reserve. */
  boolean retainsNearlyAll() {
    return retainable > 0 && softBytes() - retainable < softReserve.usualBytes();
  }

  @GuardedBy("lock")
  private void readAndPublish() {
    long now = System.nanoTime();
    long charged = charged();
    long used = GcBeans.usedNow();
    if (budgets.hasUnreadCollection()) {
      stayActive(ACTIVE_AFTER_COLLECTION_NANOS);
    }
    // A promoted reference is cleared only with the old space, so each poll sets a young one.
    budgets.setGcSentinel(new WeakReference<>(new Object(), queue));
    boolean idle = Math.abs(used - polledUsed) < QUIET_BYTES;
    long collected = budgets.collectedBytes().get();
    if (collected != collectedSeen) {
      recent.forgetCharged(charged); // What the collector took was not in the heap that it left.
      collectedSeen = collected;
    }
    long fullCollections = collectors.collections(GcType.FULL);
    for (GcBeans.FinishedGc done : collectors.finished()) {
      GcSample sample = read(done, now, charged);
      BudgetController.Decision decision = controller.observe(sample);
      excessShare = Math.max(excessShare, decision.excessShare());
      // Full collections were judged already, and this sample may predate the reclaim.
      if (decision.emergency() && sample.type() != GcType.FULL) {
        emergencyState.raise();
      }
      surelyUsed = sample.used() - sample.floating();
      idle = false;
      stayActive(ACTIVE_AFTER_COLLECTION_NANOS);
      if (LOG.isDebugEnabled()) {
        LogWriter.INSTANCE.write(() -> LOG.debug("{}", sample));
      }
    }
    if (oldCycles.poll(collectors.collections(GcType.PARTIAL))) {
      excessShare = Math.max(excessShare, controller.oldCycleEnded(now, charged));
    }
    detector.reportStall(now);
    controller.observeUsage(softReserve.without(used), charged);
    drift = controller.drift();
    if (collectors.canFillEveryRegion()) {
      retainable = controller.retainable(now, drift * softHolders.strongBytes());
      budgets.setExcessChurn(controller.g1Limits.excessChurn());
    }
    sampledFullCollections = fullCollections;
    publish(now);
    recent.sample(now, charged, idle);
    surelyUsed = Math.min(surelyUsed, used);
    polledNanos = now;
    if (!idle) {
      polledUsed = used;
      stayActive(ACTIVE_AFTER_MOVEMENT_NANOS);
    }
  }

  private void stayActive(long nanos) {
    long until = System.nanoTime() + nanos; // A long pause may have come since the poll began.
    if (until - activeUntil > 0) {
      activeUntil = until;
    }
  }

  @GuardedBy("lock")
  private GcSample read(GcBeans.FinishedGc done, long now, long charged) {
    // It ended at some time since the last poll.
    long began = layout.concurrent() ? polledNanos - done.nanos() : polledNanos;
    long used = softReserve.without(done.used());
    return new GcSample(
        now,
        done.type(),
        used,
        collectors.usable(),
        layout.concurrent() ? Math.min(used, recent.allocatedSince(began)) : 0,
        done.nanos(),
        charged,
        Math.max(charged, recent.mostChargedSince(began)),
        charged + budgets.heapReleased());
  }

  @GuardedBy("lock")
  private void publish(long now) {
    controller.setSoftReserve(softReserve.wantedBytes());
    long budget = controller.budget(now);
    long reserved = root.reserved();
    if (reserved >= layout.share(HUGE_RESERVATION)) {
      budget = Math.max(0, budget - reserved);
    }
    if (!emergencyState.isOn()) {
      budgets.setByHeap(budget, false);
    }
    // Looks again, because the detector holds no lock, and the line above may have undone its work.
    if (emergencyState.isOn()) {
      emergencyState.cutBudget();
    }
  }

  @Override
  public void reserved(long bytes, boolean closing) {
    if (bytes < layout.share(NOTABLE_RESERVATION)) {
      return;
    }
    StackCheck.requireRoom();
    lock.lock();
    try {
      if (closing) {
        long used = softReserve.without(GcBeans.usedNow());
        controller.allocated(System.nanoTime(), bytes, used, charged());
        surelyUsed = Math.min(used, surelyUsed + Math.min(bytes, used));
      } else if (bytes >= layout.share(HUGE_RESERVATION)) {
        softReserve.release();
      }
      publish(System.nanoTime());
    } finally {
      lock.unlock();
    }
  }

  /** Returns the heap bytes charged, up to the most that the heap could hold. */
  private long charged() {
    return Math.min(layout.capacity(), budgets.heapCharged());
  }

  /** Returns the heap that the soft entries seem to take. */
  private double softBytes() {
    return drift * (charged() - softHolders.strongBytes());
  }

  /** Returns whether the heap has lately moved. One long pause must not pass for idleness. */
  boolean isActive() {
    return budgets.hasUnreadCollection() || activeUntil - System.nanoTime() > 0;
  }

  /** Returns, once, the share of what the heap holds that fresh proof has shown to be too much. */
  double takeExcessShare() {
    lock.lock();
    try {
      double share = emergencyState.isOn() ? 1 : excessShare;
      excessShare = 0;
      return share;
    } finally {
      lock.unlock();
    }
  }

  HeapSnapshot status() {
    StackCheck.requireRoom();
    lock.lock();
    try {
      return new HeapSnapshot(
          layout.capacity(),
          budgets.byHeap(),
          charged(),
          controller.applicationBytes(),
          controller.drift(),
          emergencyState.emergencies(),
          controller.isExhausted(),
          surelyUsed,
          budgets.collectedBytes().get());
    } finally {
      lock.unlock();
    }
  }

  void close() {
    closed = true;
    softReserve.release();
    softHolders.retained.release();
  }
}
