package io.shrinker.core.heap;

/**
 * Turns samples into a budget. It reads no clock and no heap, so the same samples always give the
 * same budgets. Not thread-safe.
 *
 * <p>The budget is the target share of the heap, less what {@link LiveSetEstimator} leaves to the
 * application. Three things adjust that:
 *
 * <ul>
 *   <li>A surge is expected to go on, so the latest rise is taken off once more.
 *   <li>Only confirmed live data takes the caches below a quarter of the heap. If no old collection
 *       comes to show that the application has let go, they return to that quarter slowly. They
 *       grow no further without a sample, or a steady heap would creep up until it is full.
 *   <li>Between two samples the caches may take only part of the room that the last one showed.
 * </ul>
 */
final class BudgetController {
  /** Heavy garbage looks like a spike for a moment, and must not cost a modest cache anything. */
  private static final double KEPT_UNTIL_CONFIRMED = 0.25;

  private static final double SURGE_HALF_LIFE_NANOS = 250e6;

  /** A concurrent collector's proof comes late, so a full heap after such a surge must do. */
  private static final double VIOLENT_SURGE = 0.08;

  /** The share above which collectors thrash, and the least that it lies above the target. */
  static final double FULL = 0.88;

  private static final double FULL_ABOVE_TARGET = 0.08;

  /** A heap is full too with less than this share left to allocate in. */
  private static final double MIN_FREE = 0.04;

  /** How far past the target the core may take the heap: short of what counts as full. */
  private static final double CORE_ABOVE_TARGET = 0.07;

  private static final long PROBE_DELAY_NANOS = 2_000_000_000;

  /** A probe may end in a full collection, so it waits this many times the length of the last. */
  private static final int PROBE_DELAY_IN_PAUSES = 30;

  /** One freak pause, on a machine that was busy, must not hold the caches down for minutes. */
  private static final long MAX_PROBE_DELAY_NANOS = 30_000_000_000L;

  private static final double PROBE_SHARE_PER_NANO = 0.1 / 1e9;

  /**
   * How far above the target the caches and the application may fill a fixed old space. The rest
   * holds the soft reserve, and decides how often full collections come.
   */
  private static final double OLD_SPACE_BONUS = 0.06;

  /** The share of a fixed old space beyond which nearly every collection is a full one. */
  private static final double FULL_OLD_SPACE = 0.95;

  /**
   * The first entries bring most of the hits, so the caches keep this share of the heap even beside
   * an application that takes the heap a little past its target.
   */
  private static final double CORE = 0.1;

  /**
   * A core that spills out of the old space makes every collection full, so those must be short.
   */
  private static final long CHEAP_PAUSE_NANOS = 250_000_000;

  private static final double UNKNOWN_COLLECTOR_CAUTION = 0.8;

  /** The application must fall this far below the target before it can fill the heap anew. */
  private static final double RECOVERY = 0.1;

  /** Rounding up to whole regions can at most double what a large array takes. */
  private static final double MAX_WASTE = 1;

  /** Only another stall can show that the waste is still there, so it is forgotten slowly. */
  private static final double WASTE_HALF_LIFE_NANOS = 1800e9;

  final G1Limits g1Limits;
  private final HeapLayout layout;
  private final double target;
  private final LiveSetEstimator estimate;
  private final WeightErrorEstimator drift;
  private volatile long softReserve;
  private long releasedAtSample;
  private double ceiling;
  private double surge;
  private long surgeNanos;
  private long freshNanos;
  private long pauseNanos;
  private long usable;
  private double waste;
  private long wasteNanos;
  private boolean exhausted;

  /**
   * Starts from the heap's state before anything is charged.
   *
   * @param softReserve the bytes to leave for the soft reserve
   */
  BudgetController(HeapLayout layout, double target, long softReserve, long nanos, long used) {
    this.layout = layout;
    this.target = layout.known() ? target : target * UNKNOWN_COLLECTOR_CAUTION;
    this.softReserve = softReserve;
    this.estimate =
        new LiveSetEstimator(
            layout, new GcSample(nanos, GcType.YOUNG, used, layout.capacity(), 0, 0, 0, 0, 0));
    this.drift = new WeightErrorEstimator(layout, used);
    this.usable = layout.capacity();
    this.surgeNanos = nanos;
    this.freshNanos = nanos;
    this.g1Limits = new G1Limits(layout, this.target, nanos, used);
    this.ceiling = ceiling(used, 0);
  }

  void setSoftReserve(long bytes) {
    softReserve = bytes;
  }

  /** Takes in a collection. */
  Decision observe(GcSample now) {
    drift.observe(now);
    double confirmedBefore = estimate.confirmedLive();
    estimate.observe(now, drift.factor());
    double earlier = surgeAt(now.nanos());
    if (now.type() == GcType.FULL) {
      // An exact figure replaces a rise that was only promoted garbage.
      earlier = Math.min(earlier, estimate.confirmedLive() - confirmedBefore);
      pauseNanos = now.pauseNanos();
    }
    surge = Math.max(estimate.surge(), earlier);
    surgeNanos = now.nanos();
    boolean whole = now.type().isWhole();
    if (whole || estimate.surge() > 0) {
      freshNanos = now.nanos();
    }
    usable = now.usable();
    ceiling = ceiling(now.used() - now.floating(), now.charged());
    // What the caches evicted while a cycle ran fills the heap too, but the next cycle frees it.
    long released = now.everCharged() - now.charged();
    double evicted = real(released - releasedAtSample);
    releasedAtSample = released;
    g1Limits.observe(now, estimate.upperEstimate(), evicted);
    boolean violent =
        layout.concurrent()
            && estimate.surge() - evicted > layout.share(VIOLENT_SURGE)
            && isLarge(now.charged());
    return new Decision(
        (whole && isFull(estimate.confirmedLive() + real(now.charged()), now.usable()))
            || (violent && isFull((double) now.used(), now.usable())),
        judgeConfirmed(confirmedBefore, now.charged()));
  }

  /** Takes in the end of an old cycle, and returns the {@link Decision#excessShare}. */
  double oldCycleEnded(long nanos, long charged) {
    double confirmedBefore = estimate.confirmedLive();
    estimate.oldCycleEnded();
    freshNanos = nanos;
    return judgeConfirmed(confirmedBefore, charged);
  }

  private double judgeConfirmed(double before, long charged) {
    double live = estimate.confirmedLive();
    exhausted = live > layout.share(exhausted ? target - RECOVERY : target);
    double held = live + real(charged);
    return live != before && held > 0 ? Math.max(0, held - room(0, FULL_OLD_SPACE)) / held : 0;
  }

  /** Takes in the heap's use at any moment, garbage included. */
  void observeUsage(long used, long charged) {
    drift.capBy(used, charged);
    estimate.capAt(Math.max(0, used - real(charged)));
    ceiling = Math.max(ceiling, Math.min(ceiling(used, charged), layout.share(target) - used));
    exhausted &= estimate.confirmedLive() > layout.share(target - RECOVERY);
  }

  /**
   * Returns whether the loss of the soft reserve to a concurrent collector is an emergency. An
   * explicit collection, or one moment's stall, clears it too; neither is worth the caches.
   * Thread-safe.
   *
   * @param used the heap in use once the cycle that cleared the reserve has ended
   */
  boolean isEmergencyWithoutReserve(long used, long charged) {
    return isFull((double) (used - softReserve), layout.capacity()) && isLarge(charged);
  }

  /** Takes in that a reservation has been closed, and so has probably become an allocation. */
  void allocated(long nanos, long bytes, long used, long charged) {
    estimate.add(bytes);
    g1Limits.add(bytes);
    ceiling = Math.min(ceiling, ceiling(used, charged));
    freshNanos = nanos;
    observeUsage(used, charged);
  }

  /** Takes in that the heap was full at that use. The rest is taken for waste in the caches. */
  void stalled(long nanos, long used, long charged) {
    double hidden = layout.share(1 - MIN_FREE) - used;
    if (used < layout.share(FULL) && charged > 0) {
      waste = Math.max(wasteAt(nanos), Math.min(MAX_WASTE, hidden / real(charged)));
      wasteNanos = nanos;
    }
  }

  /** Returns the bytes that the heap's figures leave out, for each that they show in the caches. */
  private double wasteAt(long nanos) {
    return waste == 0 ? 0 : waste * Math.pow(0.5, (nanos - wasteNanos) / WASTE_HALF_LIFE_NANOS);
  }

  /** Returns the bytes that may be charged. */
  long budget(long nanos) {
    long delay =
        Math.min(
            MAX_PROBE_DELAY_NANOS, Math.max(PROBE_DELAY_NANOS, PROBE_DELAY_IN_PAUSES * pauseNanos));
    double probe = layout.share(PROBE_SHARE_PER_NANO) * Math.max(0, nanos - freshNanos - delay);
    double application = estimate.upperEstimate() + surgeAt(nanos);
    double steady = room(application, FULL_OLD_SPACE);
    if (layout.hasFixedOldSpace()) {
      steady = Math.min(steady, (target + OLD_SPACE_BONUS) * layout.oldCapacity() - application);
    }
    double room = Math.max(0, Math.max(steady, floor(probe))) / (1 + wasteAt(nanos));
    return (long) (Math.min(ceiling, room) / drift.factor());
  }

  /** Returns {@link G1Limits#retainable} as of that time. */
  double retainable(long nanos, double strong) {
    g1Limits.follow(nanos, estimate.upperEstimate());
    return g1Limits.retainable(strong);
  }

  /** Returns what the caches may hold beside that much, in that share of a fixed old space. */
  private double room(double application, double oldShare) {
    double limit = target * layout.softCapacity();
    if (layout.hasFixedOldSpace()) {
      limit = Math.min(limit, oldShare * layout.oldCapacity());
    }
    return limit - softReserve - application;
  }

  /** Returns what the caches keep whatever the upper estimate is. */
  private double floor(double probe) {
    double live = Math.max(0, estimate.confirmedLive() - probe);
    double quarter = KEPT_UNTIL_CONFIRMED * layout.softCapacity();
    if (exhausted || (layout.hasFixedOldSpace() && pauseNanos > CHEAP_PAUSE_NANOS)) {
      return Math.min(quarter, room(live, FULL_OLD_SPACE));
    }
    // While full collections are cheap, a few of them must agree that the old space is too small.
    double inOld = room(Math.max(0, estimate.lastingLive() - probe), FULL_OLD_SPACE);
    double kept = Math.min(quarter, Math.min(inOld, room(live, Double.POSITIVE_INFINITY)));
    double limit =
        Math.min(layout.share(target + CORE_ABOVE_TARGET), usable - layout.share(2 * MIN_FREE));
    return Math.max(kept, Math.min(CORE * layout.softCapacity(), limit - softReserve - live));
  }

  /** Returns how far the caches may grow before the next sample. */
  private double ceiling(long used, long charged) {
    double free = Math.max(0, layout.share(1) - used);
    return real(charged) + Math.max(layout.share(target) - used, free / 3);
  }

  private double surgeAt(long nanos) {
    return surge * Math.pow(0.5, (nanos - surgeNanos) / SURGE_HALF_LIFE_NANOS);
  }

  /** Returns whether that many live bytes, and the soft reserve, are an emergency. Thread-safe. */
  boolean isFull(double bytes, long usable) {
    double line = layout.share(Math.max(FULL, target + FULL_ABOVE_TARGET));
    return bytes + softReserve > Math.min(line, usable - layout.share(MIN_FREE));
  }

  /**
   * Returns whether the caches hold clearly more than they keep until live data is confirmed.
   * Thread-safe.
   */
  boolean isLarge(long charged) {
    return real(charged) > layout.share(KEPT_UNTIL_CONFIRMED + VIOLENT_SURGE);
  }

  private double real(long charged) {
    return drift.factor() * charged;
  }

  /** Returns whether the application alone has been proven to hold more than the target. */
  boolean isExhausted() {
    return exhausted;
  }

  long applicationBytes() {
    return (long) estimate.upperEstimate();
  }

  double drift() {
    return drift.factor();
  }

  /**
   * What a collection calls for, beyond a new budget.
   *
   * @param emergency whether all that is unprotected must go at once
   * @param excessShare the share of what the heap holds that fresh proof shows to be too much
   */
  record Decision(boolean emergency, double excessShare) {}
}
