package io.shrinker.core.heap;

import io.shrinker.core.account.ShrinkerTable;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.reclaim.Reclaimer;
import java.lang.ref.PhantomReference;
import java.lang.ref.ReferenceQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import javax.management.NotificationListener;

/**
 * The two threads that watch the heap. Each reclaims by itself, because a spike leaves no time to
 * wake another. Thread-safe.
 *
 * <p>The <em>watcher</em> wakes after each collection, reclaims down to the new budget, and keeps
 * the soft reserve filled. All that takes memory, so a full heap may stop it. The <em>emergency
 * thread</em> allocates nothing: it only looks for an emergency, and runs emergency reclaim. It
 * starts when the soft reserve is first filled.
 */
public final class HeapMonitor {
  /** While the heap moves, a collection that trips no reference is noticed within this time. */
  private static final long ACTIVE_POLL_MILLIS = 10;

  /**
   * Shorter than the pause of a full heap, so that the emergency thread is due as soon as one ends.
   */
  private static final long EMERGENCY_POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(4);

  /**
   * A touch keeps the soft reserve through a concurrent cycle, which may be the one that needs it.
   */
  private static final long CONCURRENT_TOUCH_NANOS = TimeUnit.SECONDS.toNanos(2);

  /**
   * An emergency outlasts an account that was busy, but must end though some bytes can never go.
   */
  static final int MAX_FAILED_STEPS = 10;

  // Shares of the heap. The soft reserve is filled above the first, released below the second, and
  // never taken past the third.
  private static final double FILL_ABOVE = 0.3;
  private static final double RELEASE_BELOW = 0.1;
  private static final double FILL_UP_TO = 0.85;

  final HeapBudgetUpdater updater;
  private final GroupNode root;
  private final Reclaimer reclaimer;
  private final ReferenceQueue<Object> gcSignals = new ReferenceQueue<>();
  private final HeapLog log;
  private final HeapThread watcher;
  private final HeapThread emergencyThread;
  private final NotificationListener listener = (notification, handback) -> wake();
  private final AtomicInteger failedSteps = new AtomicInteger();
  private volatile boolean emergencyThreadIdle;
  private volatile long touchedAtCollections;
  private volatile boolean warmedUp;

  /** Makes a monitor that has not started, and aims at that share of the heap. */
  public HeapMonitor(
      GroupTree tree,
      Reclaimer reclaimer,
      ShrinkerTable shrinkers,
      double target,
      long deadlineNanos) {
    this.root = tree.root();
    this.reclaimer = reclaimer;
    this.log = new HeapLog(shrinkers::stats);
    this.watcher =
        new HeapThread("heap", this::awaitGcAndStep, reclaimer.watchdog(), deadlineNanos);
    this.emergencyThread =
        new HeapThread("sentry", this::checkForEmergency, reclaimer.watchdog(), deadlineNanos);
    this.updater = new HeapBudgetUpdater(tree, reclaimer, target, gcSignals);
  }

  /** Sets the first budget, and starts watching. */
  public void start() {
    root.tree().budgets().setWatcher(updater);
    updater.poll();
    if (updater.layout.concurrent()) {
      updater.collectors.subscribe(listener); // Their cycles end long after they clear references.
    }
    watcher.start();
  }

  private void wake() {
    new PhantomReference<>(this, gcSignals).enqueue();
  }

  private boolean isIdle() {
    return !updater.emergencyState.isOn() && !(root.isMarked() && updater.isActive());
  }

  private void awaitGcAndStep() throws InterruptedException {
    boolean idle = isIdle() && !updater.softHolders.isBehind(updater.collectors.collections(null));
    Object heard = gcSignals.remove(idle ? HeapThread.MAX_WAIT_MILLIS : ACTIVE_POLL_MILLIS);
    wakeEmergencyThread(); // Before the step, which a full heap may stop.
    while (heard != null) {
      heard = gcSignals.poll();
    }
    step();
  }

  private void checkForEmergency() {
    Thread.interrupted(); // Or it could not park.
    // Set before the check, so that whoever ends the idleness afterwards sees the flag.
    emergencyThreadIdle = true;
    if (isIdle()) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(HeapThread.MAX_WAIT_MILLIS));
      emergencyThreadIdle = false;
    } else {
      emergencyThreadIdle = false;
      LockSupport.parkNanos(EMERGENCY_POLL_NANOS);
    }
    if (updater.checkWithoutAllocating()) {
      reclaimer.reclaimInEmergency(root);
    }
  }

  private void wakeEmergencyThread() {
    if (emergencyThreadIdle && !isIdle()) {
      emergencyThread.unpark();
    }
  }

  void step() {
    if (!updater.emergencyState.isOn()) {
      touchReserve(updater.collectors.collections(null));
      updater.refreshSoftHolders();
    }
    updater.poll();
    wakeEmergencyThread();
    long generation = updater.emergencyState.generation();
    boolean emergency = updater.emergencyState.isOn();
    if (emergency) {
      updater.emergencyState.cutBudget(); // Whoever raised the emergency may not have got that far.
    } else {
      updater.refreshSoftHolders(); // The sample may have changed what to retain.
    }
    boolean relieved = reclaimer.enforceHeapBudget(root);
    reclaimer.reclaimUncharged(root, updater.takeExcessShare());
    if (emergency) {
      if (relieved || failedSteps.incrementAndGet() >= MAX_FAILED_STEPS) {
        failedSteps.set(0);
        updater.emergencyState.markHandled(generation);
        wake(); // The next step takes the sample that the emergency put off.
      }
      return;
    }
    updater.refreshSoftHolders(); // So may the reclaim.
    HeapSnapshot status = updater.status();
    tendReserve(status);
    log.note(status, System.nanoTime());
  }

  private void tendReserve(HeapSnapshot status) {
    HeapLayout layout = updater.layout;
    SoftReserve softReserve = updater.softReserve;
    SoftHolders holders = updater.softHolders;
    // A concurrent collector keeps the segments that are in use, even when it must clear them all.
    double strongShare =
        layout.concurrent() || updater.retainsNearlyAll() ? 1 : 1 - holders.softShare();
    long dropped = softReserve.setWanted(strongShare, holders.slowBytes());
    // Otherwise the dropped chunks would pass for growth of the application.
    root.tree().budgets().noteRelease(MemoryType.HEAP, dropped);
    double held = Math.max(status.surelyUsed(), status.charged());
    if (held < layout.share(RELEASE_BELOW) || (softReserve.bytes() > 0 && !root.isMarked())) {
      softReserve.release();
      return;
    }
    if (held > layout.share(FILL_ABOVE) && root.isMarked()) {
      if (!warmedUp) {
        updater.collectors.leftByFullCollection(); // Its first call is slow too.
        EmergencyWarmup.run();
        emergencyThread.start();
        warmedUp = true;
      }
      // One chunk a step, so that the next GC is noticed soon.
      double needed =
          held + root.counter().reserved() + softReserve.bytes() + softReserve.chunkBytes();
      if (needed < layout.share(FILL_UP_TO)
          && !root.tree().budgets().inEmergency()
          && softReserve.fillOne()) {
        wake();
      }
    }
  }

  /** A touch stamps the time of the last collection, so only one after a collection counts. */
  private void touchReserve(long collections) {
    SoftReserve softReserve = updater.softReserve;
    if (collections != touchedAtCollections
        && (!updater.layout.concurrent() || softReserve.nanosSinceTouch() > CONCURRENT_TOUCH_NANOS)
        && GcBeans.usedNow() < updater.layout.share(FILL_UP_TO)) {
      touchedAtCollections = collections;
      softReserve.touch();
    }
  }

  /** Moves the budget with time, and covers for a thread that is held up. For the timer alone. */
  public void tick() {
    updater.poll();
    if (root.tree().budgets().isExceeded(MemoryType.HEAP)) {
      reclaimer.enforceLater(root);
    }
    watcher.replaceIfStuck();
    emergencyThread.replaceIfStuck();
  }

  /** Returns the present state. */
  public HeapSnapshot status() {
    return updater.status();
  }

  /** Returns the names of the collectors that are read. */
  public String collector() {
    return updater.collectors.names();
  }

  /**
   * Ends the threads, and lets go of the listener and the soft reserve. Call it after the last
   * tick.
   */
  public void close() {
    updater.collectors.unsubscribe(listener);
    watcher.end(this::wake);
    emergencyThread.end(() -> {});
    root.tree().budgets().setWatcher(null);
    updater.close();
  }
}
