package io.shrinker.core.heap;

/**
 * Notices a concurrent collector that stops the application, and frees too little by it.
 *
 * <p>Such a heap is full, whatever its figures say. Shenandoah leaves out the unused end of a large
 * array's last region, which can be half of the heap. Explicit collections may free nothing too,
 * but they are concurrent. Allocates nothing. Not thread-safe.
 *
 * <p>There are two signs. One is two stops across which the use stands still. JDK 25 may give up
 * before that, so the other is one stop that takes the soft reserve from a heap that never looked
 * full.
 */
final class GcStallDetector {
  /** One such cycle may be chance: garbage can come and go between two looks. */
  private static final int CYCLES = 2;

  /** The share of the heap by which its use may move, and yet count as standing still. */
  private static final double STILL = 0.01;

  private final double still;
  private final double full;
  private final double headroom;
  private long lastCycleMillis;
  private long lastPauseMillis;
  private long lastUsed;
  private int futileCycles;

  // The most seen since the last cycle ended.
  private long mostUsed;
  private long mostReserve;

  /** The same use, one cycle earlier. Looks are few, so any one cycle's peak may be missed. */
  private long mostUsedBefore;

  private long peak;

  GcStallDetector(HeapLayout layout) {
    this.still = layout.share(STILL);
    this.full = layout.share(BudgetController.FULL);
    this.headroom = layout.capacity() - full;
  }

  /**
   * Takes the collector's total times and the heap in use; returns true once for each stall.
   *
   * @param softReserve what the soft reserve holds
   * @param large whether the caches are large enough to hide much of the heap
   */
  boolean observe(long cycleMillis, long pauseMillis, long used, long softReserve, boolean large) {
    long cycled = cycleMillis - lastCycleMillis;
    boolean stopped = cycled > 0 && 2 * (pauseMillis - lastPauseMillis) > cycled;
    mostUsed = Math.max(mostUsed, used);
    mostReserve = Math.max(mostReserve, softReserve);
    peak = Math.max(mostUsed, mostUsedBefore);
    boolean tookReserve = stopped && 2 * softReserve < mostReserve;
    if (cycled > 0) {
      lastCycleMillis = cycleMillis;
      lastPauseMillis = pauseMillis;
      mostUsedBefore = mostUsed;
      mostUsed = used;
      mostReserve = softReserve;
    }
    return standsStill(stopped, used)
        || (large && tookReserve && peak < full && peak - used < headroom);
  }

  private boolean standsStill(boolean stopped, long used) {
    if (Math.abs(used - lastUsed) > still) {
      futileCycles = 0;
      lastUsed = used;
    } else if (stopped) {
      futileCycles++;
    }
    boolean stalled = futileCycles == CYCLES;
    futileCycles %= CYCLES;
    return stalled;
  }

  /**
   * Returns the most in use over the last two cycles. After a stall, that is a full heap's figure.
   */
  long peak() {
    return peak;
  }
}
