package io.shrinker.core.heap;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.Kind;
import io.shrinker.core.reclaim.Reclaimer;
import io.shrinker.core.reclaim.Rehearsal;
import io.shrinker.core.report.Warnings;
import io.shrinker.core.schedule.Daemons;
import java.lang.ref.PhantomReference;
import java.lang.ref.ReferenceQueue;
import java.util.concurrent.TimeUnit;
import javax.management.NotificationListener;
import org.jspecify.annotations.Nullable;

/**
 * The thread that wakes after each collection, reclaims down to the new budget, and keeps the
 * airbag filled. It reclaims by itself, because a spike leaves no time to wake another thread; the
 * timer stands in for it, and replaces it, if a callback holds it up. Thread-safe.
 */
public final class HeapWatch {
  /** While the heap moves, a collection that trips no reference is noticed within this time. */
  private static final long ACTIVE_POLL_MILLIS = 10;

  private static final long IDLE_POLL_MILLIS = 1000;
  private static final long IDLE_AFTER_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  /** The JVM keeps a soft reference for a second per free megabyte after its last use. */
  private static final long TOUCH_NANOS = TimeUnit.SECONDS.toNanos(2);

  // Shares of the heap. The airbag is filled above the first, let out below the second, and never
  // taken past the third.
  private static final double INFLATE_ABOVE = 0.3;
  private static final double DEFLATE_BELOW = 0.1;
  private static final double INFLATE_UP_TO = 0.85;

  final Gauge gauge;
  private final GroupNode root;
  private final Reclaimer reclaimer;
  private final long deadlineNanos;
  private final ReferenceQueue<Object> news = new ReferenceQueue<>();
  private final HeapLog log = new HeapLog();
  private final Warnings warnings = new Warnings(HeapWatch.class);
  private final Daemons threads = new Daemons("heap");
  private final NotificationListener listener = (notification, handback) -> wake();
  private volatile @Nullable Thread watcher;
  private volatile long stepNanos;
  private volatile long touchedNanos = System.nanoTime();
  private volatile boolean rehearsed;

  /** Makes a watch that has not started, and aims at that share of the heap. */
  public HeapWatch(GroupTree tree, Reclaimer reclaimer, double target, long deadlineNanos) {
    this.root = tree.root();
    this.reclaimer = reclaimer;
    this.deadlineNanos = deadlineNanos;
    this.gauge = new Gauge(tree, target, news);
  }

  /** Sets the first budget, and starts watching. */
  public void start() {
    root.tree().budgets().setWatcher(gauge);
    gauge.poll();
    if (gauge.shape.concurrent()) {
      gauge.collectors.subscribe(listener); // Their cycles end long after they clear references.
    }
    startWatcher();
  }

  private void startWatcher() {
    Thread thread = threads.newThread(this::watch);
    stepNanos = System.nanoTime();
    watcher = thread;
    thread.start();
  }

  private void wake() {
    new PhantomReference<>(this, news).enqueue();
  }

  private void watch() {
    while (Thread.currentThread().equals(watcher)) {
      try {
        boolean idle = System.nanoTime() - gauge.activeNanos() > IDLE_AFTER_NANOS;
        news.remove(idle || !root.isMarked() ? IDLE_POLL_MILLIS : ACTIVE_POLL_MILLIS);
        while (news.poll() != null) {
          stepNanos = System.nanoTime();
        }
        step();
      } catch (InterruptedException ignored) {
        // Only close ends the watch, and it does so through the field.
      } catch (Throwable failure) {
        warnings.warn(() -> "Reclaim for the heap failed, and will be tried again", failure);
      }
    }
  }

  void step() {
    stepNanos = System.nanoTime();
    gauge.poll();
    long call = gauge.alarm.call();
    boolean emergency = gauge.alarm.isOn();
    if (emergency) {
      gauge.cutBudget(); // Whoever raised the alarm may not have got that far.
    }
    reclaimer.relieveHeap(root);
    reclaimer.pressUncharged(root, gauge.takeExcessShare());
    if (emergency) {
      gauge.alarm.answer(call);
      wake(); // The next step takes the reading that the emergency put off.
      return;
    }
    Status status = gauge.status();
    tendAirbag(status);
    log.note(status);
  }

  private void tendAirbag(Status status) {
    Shape shape = gauge.shape;
    Airbag airbag = gauge.airbag;
    double held = Math.max(status.surelyUsed(), status.charged());
    if (held < shape.share(DEFLATE_BELOW) || (airbag.bytes() > 0 && !root.isMarked())) {
      airbag.deflate();
      return;
    }
    if (held > shape.share(INFLATE_ABOVE) && root.isMarked()) {
      if (!rehearsed) {
        rehearsed = true;
        gauge.collectors.leftByFullCollection(); // Its first call is slow too.
        Rehearsal.run();
      }
      // One cushion a step, so that news never waits long.
      double needed = held + root.ledger().reserved() + airbag.bytes() + airbag.cushionBytes();
      if (needed < shape.share(INFLATE_UP_TO)
          && !root.tree().budgets().inEmergency()
          && airbag.inflateOne()) {
        wake();
      }
    }
    // A touch keeps the airbag through a concurrent cycle, which may be the one that needs it.
    if (stepNanos - touchedNanos > TOUCH_NANOS
        && Collectors.usedNow() < shape.share(INFLATE_UP_TO)) {
      touchedNanos = stepNanos;
      airbag.touch();
    }
  }

  /** Moves the budget with time, and covers for a watcher that is held up. For the timer alone. */
  public void tick() {
    gauge.poll();
    if (!root.tree().budgets().hasRoom(Kind.HEAP, 0)) {
      reclaimer.enforceLater(root);
    }
    long overdue = deadlineNanos + TimeUnit.MILLISECONDS.toNanos(IDLE_POLL_MILLIS);
    if (watcher != null && System.nanoTime() - stepNanos > overdue) {
      startWatcher();
    }
  }

  /** Returns the present state. */
  public Status status() {
    return gauge.status();
  }

  /** Returns the names of the collectors that are read. */
  public String collector() {
    return gauge.collectors.names();
  }

  /** Ends the thread, and lets go of the listener and the airbag. Call it after the last tick. */
  public void close() {
    Thread thread = watcher;
    watcher = null;
    gauge.collectors.unsubscribe(listener);
    wake();
    if (thread != null && !thread.equals(Thread.currentThread())) {
      Uninterruptibles.joinUninterruptibly(thread, deadlineNanos, TimeUnit.NANOSECONDS);
    }
    root.tree().budgets().setWatcher(null);
    gauge.close();
  }
}
