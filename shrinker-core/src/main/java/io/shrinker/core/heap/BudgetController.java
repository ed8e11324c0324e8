package io.shrinker.core.heap;

/**
 * Turns samples into a budget. It reads no clock and no heap, so the same samples always give the
 * same budgets. Not thread-safe.
 *
 * <p>The budget is the target share of the heap, less what the application holds. Four things
 * adjust that:
 *
 * <ul>
 *   <li>A <em>surge</em> is expected to go on, so the latest rise is taken off once more.
 *   <li>Suspicion alone never takes the caches below a quarter of the heap; only proof does.
 *   <li>Nothing may ever show that the application has let go, so an old estimate is
 *       <em>probed</em>: the budget creeps up until a collection settles the matter.
 *   <li>Between two samples the caches may take only part of the room that the last one showed.
 * </ul>
 */
final class BudgetController {
  /** Heavy garbage looks like a spike for a moment, and must not cost a modest cache anything. */
  private static final double KEPT_ON_SUSPICION = 0.25;

  /** A rise of this share of the heap is a surge, and makes the estimate fresh. */
  private static final double SURGE = 0.02;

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

  /** A fixed old space needs less slack than a whole heap: the young space is its headroom. */
  private static final double OLD_SPACE_BONUS = 0.2;

  private static final double FULLEST_OLD_SPACE = 0.97;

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

  private final HeapLayout layout;
  private final double target;
  private final long softReserve;
  private final LiveSetEstimator estimate;
  private final WeightErrorEstimator drift;
  private double ceiling;
  private double surge;
  private long surgeNanos;
  private long freshNanos;
  private long pauseNanos;
  private long usable;
  private double waste;
  private long wasteNanos;
  private boolean exhausted;

  // The last sample, and what stood before it.
  private boolean lastWasYoung;
  private long lastNanos;
  private double suspectedBefore;
  private double surgeBefore;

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
    this.ceiling = ceiling(used, 0);
  }

  /** Takes in a collection. */
  Decision observe(GcSample now) {
    drift.observe(now);
    if (now.type() == GcType.FULL && lastWasYoung && now.nanos() == lastNanos) {
      // A young collection that gave way to a full one counted all its garbage as a rise.
      surge = surgeBefore;
      surgeNanos = now.nanos();
    } else {
      suspectedBefore = estimate.upperEstimate();
      surgeBefore = surgeAt(now.nanos());
    }
    lastWasYoung = now.type() == GcType.YOUNG;
    lastNanos = now.nanos();
    double provenBefore = estimate.confirmedLive();
    boolean cleared = estimate.observe(now, drift.factor());
    double rise = estimate.upperEstimate() - suspectedBefore;
    if (rise > layout.share(SURGE)) {
      surge = Math.max(rise, surgeAt(now.nanos()));
      surgeNanos = now.nanos();
    }
    if (cleared || rise > layout.share(SURGE)) {
      freshNanos = now.nanos();
    }
    if (now.type() == GcType.FULL) {
      pauseNanos = now.pauseNanos();
    }
    usable = now.usable();
    ceiling = ceiling(now.used() - now.floating(), now.charged());
    exhausted = estimate.confirmedLive() > layout.share(exhausted ? target - RECOVERY : target);

    double held = estimate.confirmedLive() + real(now.charged());
    boolean freshProof = estimate.confirmedLive() != provenBefore;
    boolean whole = now.type().isWhole();
    boolean violent =
        layout.concurrent() && rise > layout.share(VIOLENT_SURGE) && isLarge(now.charged());
    return new Decision(
        (whole && isFull(held, now.usable()))
            || (violent && isFull((double) now.used(), now.usable())),
        freshProof && held > 0 ? Math.max(0, held - room(0)) / held : 0);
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
   */
  boolean isEmergencyWithoutReserve(long used, long charged) {
    return isFull((double) used, layout.capacity()) && isLarge(charged);
  }

  /** Takes in that a reservation has been closed, and so has probably become an allocation. */
  void allocated(long nanos, long bytes, long used, long charged) {
    estimate.add(bytes);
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
    double onSuspicion = room(estimate.upperEstimate() + surgeAt(nanos) - probe);
    double onProof = Math.min(layout.share(KEPT_ON_SUSPICION), roomOnProof(probe));
    double room = Math.max(0, Math.max(onSuspicion, onProof)) / (1 + wasteAt(nanos));
    return (long) (Math.min(ceiling, room) / drift.factor());
  }

  /** While full collections are cheap, a few of them must agree that the old space is too small. */
  private double roomOnProof(double probe) {
    double proven = Math.max(0, estimate.confirmedLive() - probe);
    if (!layout.hasFixedOldSpace() || pauseNanos > CHEAP_PAUSE_NANOS) {
      return room(proven);
    }
    double inHeap = layout.share(target) - softReserve - proven;
    return Math.max(room(proven), Math.min(inHeap, room(estimate.lasting() - probe)));
  }

  /** Returns what the caches may hold beside an application of that size. */
  private double room(double application) {
    double taken = Math.max(0, application);
    double inHeap = layout.share(target) - softReserve - taken;
    double core = Math.min(layout.share(CORE), inHeap + layout.share(CORE_ABOVE_TARGET));
    if (!layout.hasFixedOldSpace()) {
      return exhausted ? inHeap : Math.max(inHeap, core);
    }
    double oldShare = Math.min(FULLEST_OLD_SPACE, target + OLD_SPACE_BONUS);
    double inOld = Math.min(inHeap, oldShare * layout.oldCapacity() - softReserve - taken);
    double spill = Math.min(core, usable - layout.share(2 * MIN_FREE) - softReserve - taken);
    return exhausted || pauseNanos > CHEAP_PAUSE_NANOS ? inOld : Math.max(inOld, spill);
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

  /** Returns whether the caches hold clearly more than suspicion leaves them. Thread-safe. */
  boolean isLarge(long charged) {
    return real(charged) > layout.share(KEPT_ON_SUSPICION + VIOLENT_SURGE);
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
