package io.shrinker.core.heap;

/**
 * Two limits for a G1 that can run out of regions while most of the heap is garbage. One makes that
 * rare, and the other bounds its cost. Like the controller, it reads only samples. Not thread-safe.
 *
 * <p>G1 starts a collection with a twentieth of the heap free. Evicted entries lie scattered among
 * live ones, so freeing them means copying several times their size. If that does not fit, a full
 * collection soon follows, which takes all soft entries but the {@link RetainedEntries}.
 */
final class G1Limits {
  /** The share of the heap that may be evicted between two collections, on average. */
  private static final double HEAVY_CHURN = 0.005;

  private static final double CHURN_SMOOTHING = 1.0 / 8;

  private static final double MAX_RETAINED = 1.0 / 3;

  /** Leaves half of the heap for one allocation, and a margin for the segments in use. */
  private static final double MAX_RETAINED_AND_LIVE = 0.45;

  /** A wave of garbage passes within a second or two, so a rise counts only as it lasts. */
  private static final double RISE_PER_NANO = 0.1 / 1e9;

  private final HeapLayout layout;
  private final double target;
  private long sampledNanos;
  private double live;
  private double churn;
  private boolean behind;

  G1Limits(HeapLayout layout, double target, long nanos, long used) {
    this.layout = layout;
    this.target = target;
    this.sampledNanos = nanos;
    this.live = (double) used;
  }

  /**
   * Takes in a collection.
   *
   * @param application the most that the application may hold
   * @param evicted the heap that the caches have given up since the last one
   */
  void observe(GcSample now, double application, double evicted) {
    live = now.type() == GcType.FULL ? application : live;
    follow(now.nanos(), application);
    churn += (evicted - churn) * CHURN_SMOOTHING;
    behind =
        behind
            ? churn > layout.share(HEAVY_CHURN) / 2
            : churn > layout.share(HEAVY_CHURN) && now.used() > layout.share(target);
  }

  /** Takes in the most that the application may hold, with or without a collection. */
  void follow(long nanos, double application) {
    live = Math.min(application, live + layout.share(RISE_PER_NANO) * (nanos - sampledNanos));
    sampledNanos = nanos;
  }

  /** Takes the application's word that it has allocated that much. */
  void add(long bytes) {
    live += (double) bytes;
  }

  /** Returns the heap that soft entries may keep through a full collection, beside strong ones. */
  double retainable(double strong) {
    return Math.min(
        layout.share(MAX_RETAINED), layout.share(MAX_RETAINED_AND_LIVE) - live - strong);
  }

  /**
   * Returns how many times too fast the caches replace their entries, once that has taken the heap
   * past the target; otherwise 0.
   */
  int excessChurn() {
    return behind ? (int) Math.ceil(churn / layout.share(HEAVY_CHURN)) : 0;
  }
}
