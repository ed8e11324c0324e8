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
  /** In {@link #stalledAt}: no stall is waiting to be learned from. */
  private static final long NO_STALL = -1;

  /** HotSpot clears a soft reference of this age only with under ten megabytes free. */
  private static final long LATELY_NANOS = 10_000_000_000L;

  private final GcBeans collectors;
  private final BudgetController controller;
  private final SoftReserve softReserve;
  private final EmergencyState emergencyState;
  private final GcStallDetector stallDetector;
  private final AtomicBoolean stallDetectorInUse = new AtomicBoolean();
  private final AtomicLong stalledAt = new AtomicLong(NO_STALL);
  private volatile long cyclesWithReserve;
  private volatile long chargedAtStall;
  private volatile long fullCollectionsSeen;

  LowMemoryDetector(
      GcBeans collectors,
      BudgetController controller,
      SoftReserve softReserve,
      EmergencyState emergencyState) {
    this.collectors = collectors;
    this.controller = controller;
    this.softReserve = softReserve;
    this.emergencyState = emergencyState;
    this.stallDetector = new GcStallDetector(collectors.layout());
    this.fullCollectionsSeen = collectors.collections(GcType.FULL);
  }

  /** Raises the emergency on a sign that takes no memory to see, and returns whether it is on. */
  boolean checkWithoutAllocating(long charged) {
    boolean concurrent = collectors.layout().concurrent();
    long cycles = concurrent ? collectors.collections(GcType.CYCLE) : 0;
    if (!softReserve.isCleared()) {
      cyclesWithReserve = cycles;
    } else if (!concurrent || collectors.canStall() || cycles != cyclesWithReserve) {
      // ZGC clears references before it frees garbage, so its heap is judged when the cycle ends.
      // The JVM also clears a soft reference for its age, and after one stall. Its last resort
      // before an OutOfMemoryError differs: that is a second full collection right after the first.
      if (concurrent
          ? controller.isEmergencyWithoutReserve(GcBeans.usedWithoutAllocating(), charged)
          : collectors.collections(GcType.FULL) - fullCollectionsSeen > 1 || cannotWait()) {
        emergencyState.raise();
      }
      // Only now, so that a thread that loses its core above hides the sign from no other.
      softReserve.forgetCleared();
    }
    if (collectors.canStall() && isStalled(charged)) {
      emergencyState.raise();
    }
    return emergencyState.isOn();
  }

  /**
   * Slow holders need all the room that the reserve has left, so they cannot wait for the last
   * resort. A reserve that was touched lately was not cleared for its age.
   */
  private boolean cannotWait() {
    return softReserve.isForSlowHolders() && softReserve.nanosSinceTouch() < LATELY_NANOS;
  }

  /**
   * Checks without allocating, and then sees what the last full collection left, which takes a
   * little memory.
   */
  boolean checkAfterFullGc(long charged) {
    long full = collectors.collections(GcType.FULL);
    try {
      if (!checkWithoutAllocating(charged)
          && full != fullCollectionsSeen
          && controller.isFull(
              (double) softReserve.without(collectors.leftByFullCollection()),
              collectors.usable())) {
        emergencyState.raise();
      }
    } finally {
      fullCollectionsSeen = full; // Figures that cannot be read must not fail every later look.
    }
    return emergencyState.isOn();
  }

  private boolean isStalled(long charged) {
    if (!stallDetectorInUse.compareAndSet(false, true)) {
      return false;
    }
    try {
      long used = GcBeans.usedWithoutAllocating();
      boolean stalled =
          stallDetector.observe(
              collectors.cycleMillis(),
              collectors.pauseMillis(),
              used,
              softReserve.bytes(),
              controller.isLarge(charged));
      if (stalled && !emergencyState.isOn()) {
        chargedAtStall = charged;
        stalledAt.set(stallDetector.peak());
      }
      return stalled;
    } finally {
      stallDetectorInUse.set(false);
    }
  }

  /** Tells the controller of the last stall, once. The caller holds the controller's lock. */
  void reportStall(long nanos) {
    long used = stalledAt.getAndSet(NO_STALL);
    if (used != NO_STALL) {
      controller.stalled(nanos, used, chargedAtStall);
    }
  }
}
