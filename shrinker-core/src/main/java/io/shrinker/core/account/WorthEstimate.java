package io.shrinker.core.account;

/**
 * What one account has lately earned with its memory, from the differences between its reports.
 *
 * <p>Time is counted in <em>rotations</em>: one has passed when laps have scanned each object of an
 * account of mean worth once. All accounts under a limit age alike by that measure, it needs no
 * clock, and it runs as fast as memory changes hands.
 *
 * <p>An account has an estimate only from its first visit until it is found empty. Guarded by the
 * scan lock, except for {@link #rate}.
 */
public final class WorthEstimate {
  /** Shorter windows move memory back and forth on noise; longer ones miss a change of traffic. */
  private static final double WINDOW_ROTATIONS = 6;

  /** Often enough to see a change early, and most visits are spared the callback. */
  private static final double ROTATIONS_PER_REPORT = 1.0 / 4;

  /** The weight of one report's load time. Its logarithm is averaged, so an outlier is harmless. */
  private static final float COST_WEIGHT = 1f / 8;

  /** Differences between faster loads are noise of the clock. */
  private static final double MIN_LOAD_NANOS = 1000;

  /** The factor on the account's scan budget in the present lap. */
  public float factor = 1;

  final WorthRate rate;

  // The totals of the last report.
  private long lastExtraHits;
  private long lastHits;
  private long lastMisses;
  private long lastLoads;
  private long lastLoadNanos;

  // What has passed since the last report.
  private float newRotations;
  private float newByteRotations;

  // Sums that decay over the window.
  private float extraHits;
  private float byteRotations;
  private float hits;
  private float misses;

  private float logCost = Float.NaN;

  /** Starts from a first report, whose totals may stem from any time. */
  public WorthEstimate(WorthSample first) {
    rate = new WorthRate(first.extraHits, first.nanos);
    remember(first);
  }

  /** Counts a lap, and returns whether a report is due. */
  public boolean age(double rotations, long bytes) {
    newRotations += (float) rotations;
    newByteRotations += (float) (rotations * (double) bytes);
    return newRotations >= ROTATIONS_PER_REPORT;
  }

  public void update(WorthSample report, long bytes) {
    float kept = (float) Math.exp(-newRotations / WINDOW_ROTATIONS);
    float newExtraHits = growth(lastExtraHits, report.extraHits);
    extraHits = extraHits * kept + newExtraHits;
    byteRotations = byteRotations * kept + newByteRotations;
    hits = hits * kept + Math.max(newExtraHits, growth(lastHits, report.hits));
    misses = misses * kept + Math.max(newExtraHits, growth(lastMisses, report.misses));
    if (report.loads > lastLoads) {
      float mean = growth(lastLoadNanos, report.loadNanos) / growth(lastLoads, report.loads);
      float log = (float) Math.log(Math.max(MIN_LOAD_NANOS, mean));
      logCost = Float.isNaN(logCost) ? log : logCost + COST_WEIGHT * (log - logCost);
    }
    rate.add(report.extraHits, bytes, report.nanos);
    remember(report);
  }

  private static float growth(long from, long to) {
    return (float) Math.max(0, to - from);
  }

  private void remember(WorthSample report) {
    lastExtraHits = report.extraHits;
    lastHits = report.hits;
    lastMisses = report.misses;
    lastLoads = report.loads;
    lastLoadNanos = report.loadNanos;
    newRotations = 0;
    newByteRotations = 0;
  }

  public double extraHits() {
    return extraHits;
  }

  /** Returns the bytes held, times the rotations over which {@link #extraHits} were counted. */
  public double byteRotations() {
    return byteRotations;
  }

  public double hits() {
    return hits;
  }

  public double misses() {
    return misses;
  }

  /** Returns the mean logarithm of a load's nanoseconds, or NaN if no load was reported. */
  public double logCost() {
    return logCost;
  }
}
