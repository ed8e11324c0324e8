package io.shrinker.core.heap;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The plain signs of an emergency, which can be seen in a heap that has no byte left. Thread-safe.
 *
 * <p>Under a collector that stops the world, a {@link #checkWithoutAllocating} must not even ask
 * how much is in use. {@link Runtime#freeMemory} takes the JVM's heap lock, and a thread that runs
 * from one collection into the next keeps others from that lock until it is too late.
 */
final class LowMemoryDetector {
  /** In {@link #jammedAt}: no jam is waiting to be learned from. */
  private static final long NO_JAM = -1;

  private final GcBeans collectors;
  private final BudgetController controller;
  private final SoftReserve airbag;
  private final EmergencyState alarm;
  private final GcStallDetector jam;
  private final boolean clearsOnlyWhenFull;
  private final AtomicBoolean jamInUse = new AtomicBoolean();
  private final AtomicLong jammedAt = new AtomicLong(NO_JAM);
  private volatile long chargedAtJam;
  private volatile long fullCollectionsSeen;

  LowMemoryDetector(
      GcBeans collectors, BudgetController controller, SoftReserve airbag, EmergencyState alarm) {
    this.collectors = collectors;
    this.controller = controller;
    this.airbag = airbag;
    this.alarm = alarm;
    this.jam = new GcStallDetector(collectors.shape());
    this.clearsOnlyWhenFull = !collectors.shape().concurrent() && SoftReserve.outlastsItsTouches();
    this.fullCollectionsSeen = collectors.fullCollections();
  }

  /** Raises the alarm on a sign that takes no memory to see, and returns whether it is on. */
  boolean checkWithoutAllocating(long charged) {
    if (airbag.isCleared()) {
      if (clearsOnlyWhenFull
          || controller.isEmergencyWithoutAirbag(GcBeans.usedWithoutAllocating(), charged)) {
        alarm.raise();
      }
      // Only now, so that a thread that loses its core above hides the sign from no other.
      airbag.forgetCleared();
    }
    if (collectors.canJam() && isJammed(charged)) {
      alarm.raise();
    }
    return alarm.isOn();
  }

  /** Glances, and then sees what the last full collection left, which takes a little memory. */
  boolean checkAfterFullGc(long charged) {
    long full = collectors.fullCollections();
    try {
      if (!checkWithoutAllocating(charged)
          && full != fullCollectionsSeen
          && controller.isFull(
              (double) airbag.without(collectors.leftByFullCollection()), collectors.usable())) {
        alarm.raise();
      }
    } finally {
      fullCollectionsSeen = full; // Figures that cannot be read must not fail every later look.
    }
    return alarm.isOn();
  }

  private boolean isJammed(long charged) {
    if (!jamInUse.compareAndSet(false, true)) {
      return false;
    }
    try {
      long used = GcBeans.usedWithoutAllocating();
      boolean jammed =
          jam.observe(
              collectors.cycleMillis(),
              collectors.pauseMillis(),
              used,
              airbag.bytes(),
              controller.isLarge(charged));
      if (jammed && !alarm.isOn()) {
        chargedAtJam = charged;
        jammedAt.set(jam.peak());
      }
      return jammed;
    } finally {
      jamInUse.set(false);
    }
  }

  /** Tells the controller of the last jam, once. The caller holds the controller's lock. */
  void reportJam(long nanos) {
    long used = jammedAt.getAndSet(NO_JAM);
    if (used != NO_JAM) {
      controller.jammed(nanos, used, chargedAtJam);
    }
  }
}
