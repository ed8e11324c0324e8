package io.shrinker.core.heap;

/**
 * Notices a concurrent collector that keeps stopping the application, and frees nothing by it.
 *
 * <p>Such a heap is full, whatever its figures say. Shenandoah on JDK 17 leaves out the unused end
 * of a large array's last region, which can be half of the heap. Explicit collections may free
 * nothing too, but they are concurrent. Allocates nothing. Not thread-safe.
 */
final class Jam {
  /** One such cycle may be chance: garbage can come and go between two looks. */
  private static final int CYCLES = 2;

  /** The share of the heap by which its use may move, and yet count as standing still. */
  private static final double STILL = 0.01;

  private final double still;
  private long lastCycleMillis;
  private long lastPauseMillis;
  private long lastUsed;
  private int cyclesInVain;

  Jam(Shape shape) {
    this.still = shape.share(STILL);
  }

  /** Takes the collector's total times and the heap in use; returns true once for each jam. */
  boolean observe(long cycleMillis, long pauseMillis, long used) {
    long cycled = cycleMillis - lastCycleMillis;
    if (Math.abs(used - lastUsed) > still) {
      cyclesInVain = 0;
      lastUsed = used;
    } else if (cycled > 0 && 2 * (pauseMillis - lastPauseMillis) > cycled) {
      cyclesInVain++;
    }
    if (cycled > 0) {
      lastCycleMillis = cycleMillis;
      lastPauseMillis = pauseMillis;
    }
    boolean jammed = cyclesInVain == CYCLES;
    cyclesInVain %= CYCLES;
    return jammed;
  }
}
