package io.shrinker.core.heap;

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
 * the airbag filled. All that takes memory, so a full heap may stop it. The <em>sentry</em>
 * allocates nothing: it only looks for an emergency, and jettisons. It starts when the airbag is
 * first filled.
 */
public final class HeapMonitor {
  /** While the heap moves, a collection that trips no reference is noticed within this time. */
  private static final long ACTIVE_POLL_MILLIS = 10;

  /** Shorter than the pause of a full heap, so that the sentry is due as soon as one ends. */
  private static final long SENTRY_POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(4);

  /** The JVM keeps a soft reference for a second per free megabyte after its last use. */
  private static final long TOUCH_NANOS = TimeUnit.SECONDS.toNanos(2);

  /** An emergency outlasts a pair that was busy, but must end though some bytes can never go. */
  static final int MOST_STEPS_IN_VAIN = 10;

  // Shares of the heap. The airbag is filled above the first, let out below the second, and never
  // taken past the third.
  private static final double INFLATE_ABOVE = 0.3;
  private static final double DEFLATE_BELOW = 0.1;
  private static final double INFLATE_UP_TO = 0.85;

  final HeapBudgetUpdater governor;
  private final GroupNode root;
  private final Reclaimer reclaimer;
  private final ReferenceQueue<Object> news = new ReferenceQueue<>();
  private final HeapLog log = new HeapLog();
  private final HeapThread watcher;
  private final HeapThread sentry;
  private final NotificationListener listener = (notification, handback) -> wake();
  private final AtomicInteger stepsInVain = new AtomicInteger();
  private volatile boolean sentryRests;
  private volatile long touchedNanos = System.nanoTime();
  private volatile boolean rehearsed;

  /** Makes a watch that has not started, and aims at that share of the heap. */
  public HeapMonitor(GroupTree tree, Reclaimer reclaimer, double target, long deadlineNanos) {
    this.root = tree.root();
    this.reclaimer = reclaimer;
    this.watcher =
        new HeapThread("heap", this::awaitNewsAndStep, reclaimer.watchdog(), deadlineNanos);
    this.sentry = new HeapThread("sentry", this::standGuard, reclaimer.watchdog(), deadlineNanos);
    this.governor = new HeapBudgetUpdater(tree, target, news);
  }

  /** Sets the first budget, and starts watching. */
  public void start() {
    root.tree().budgets().setWatcher(governor);
    governor.poll();
    if (governor.shape.concurrent()) {
      governor.collectors.subscribe(listener); // Their cycles end long after they clear references.
    }
    watcher.start();
  }

  private void wake() {
    new PhantomReference<>(this, news).enqueue();
  }

  private boolean isIdle() {
    return !governor.alarm.isOn() && !(root.isMarked() && governor.isActive());
  }

  private void awaitNewsAndStep() throws InterruptedException {
    Object heard = news.remove(isIdle() ? HeapThread.LONGEST_WAIT_MILLIS : ACTIVE_POLL_MILLIS);
    rouseSentry(); // Before the step, which a full heap may stop.
    while (heard != null) {
      heard = news.poll();
    }
    step();
  }

  private void standGuard() {
    Thread.interrupted(); // Or it could not park.
    sentryRests = true; // Before the look, so that whoever ends the idleness after it sees this.
    if (isIdle()) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(HeapThread.LONGEST_WAIT_MILLIS));
      sentryRests = false;
    } else {
      sentryRests = false;
      LockSupport.parkNanos(SENTRY_POLL_NANOS);
    }
    if (governor.checkWithoutAllocating()) {
      reclaimer.reclaimInEmergency(root);
    }
  }

  private void rouseSentry() {
    if (sentryRests && !isIdle()) {
      sentry.unpark();
    }
  }

  void step() {
    governor.poll();
    rouseSentry();
    long call = governor.alarm.call();
    boolean emergency = governor.alarm.isOn();
    if (emergency) {
      governor.alarm.cutBudget(); // Whoever raised the alarm may not have got that far.
    }
    boolean relieved = reclaimer.enforceHeapBudget(root);
    reclaimer.reclaimUncharged(root, governor.takeExcessShare());
    if (emergency) {
      if (relieved || stepsInVain.incrementAndGet() >= MOST_STEPS_IN_VAIN) {
        stepsInVain.set(0);
        governor.alarm.answer(call);
        wake(); // The next step takes the reading that the emergency put off.
      }
      return;
    }
    HeapSnapshot status = governor.status();
    tendAirbag(status);
    log.note(status, System.nanoTime());
  }

  private void tendAirbag(HeapSnapshot status) {
    HeapLayout shape = governor.shape;
    SoftReserve airbag = governor.airbag;
    double held = Math.max(status.surelyUsed(), status.charged());
    if (held < shape.share(DEFLATE_BELOW) || (airbag.bytes() > 0 && !root.isMarked())) {
      airbag.deflate();
      return;
    }
    if (held > shape.share(INFLATE_ABOVE) && root.isMarked()) {
      if (!rehearsed) {
        governor.collectors.leftByFullCollection(); // Its first call is slow too.
        EmergencyWarmup.run();
        sentry.start();
        rehearsed = true;
      }
      // One cushion a step, so that news never waits long.
      double needed = held + root.counter().reserved() + airbag.bytes() + airbag.cushionBytes();
      if (needed < shape.share(INFLATE_UP_TO)
          && !root.tree().budgets().inEmergency()
          && airbag.inflateOne()) {
        wake();
      }
    }
    // A touch keeps the airbag through a concurrent cycle, which may be the one that needs it.
    long now = System.nanoTime();
    if (now - touchedNanos > TOUCH_NANOS && GcBeans.usedNow() < shape.share(INFLATE_UP_TO)) {
      touchedNanos = now;
      airbag.touch();
    }
  }

  /** Moves the budget with time, and covers for a thread that is held up. For the timer alone. */
  public void tick() {
    governor.poll();
    if (root.tree().budgets().isExceeded(MemoryType.HEAP)) {
      reclaimer.enforceLater(root);
    }
    watcher.replaceIfStuck();
    sentry.replaceIfStuck();
  }

  /** Returns the present state. */
  public HeapSnapshot status() {
    return governor.status();
  }

  /** Returns the names of the collectors that are read. */
  public String collector() {
    return governor.collectors.names();
  }

  /** Ends the threads, and lets go of the listener and the airbag. Call it after the last tick. */
  public void close() {
    governor.collectors.unsubscribe(listener);
    watcher.end(this::wake);
    sentry.end(() -> {});
    root.tree().budgets().setWatcher(null);
    governor.close();
  }
}
