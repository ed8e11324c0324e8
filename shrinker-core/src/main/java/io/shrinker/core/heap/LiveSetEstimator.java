package io.shrinker.core.heap;

/**
 * How much of the heap the application itself holds, as two figures.
 *
 * <p>Most samples include garbage: what the caches evicted, and what the application dropped. The
 * <em>suspected</em> figure rises with any growth that the caches do not explain. The
 * <em>proven</em> figure counts only what a collection has shown to be live, or what has stayed
 * through several. Neither exceeds what the heap holds beside the caches.
 */
final class LiveSetEstimator {
  /** The garbage that a heap may carry in the steady state. More is put down to the application. */
  private static final double GARBAGE_ALLOWANCE = 0.08;

  /** A fall of this share of the heap shows that old garbage has been collected. */
  private static final double SIGNIFICANT_FALL = 0.05;

  /** Suspicion becomes proof when it has lasted this long, and this many partial collections. */
  private static final long PROOF_NANOS = 500_000_000;

  private static final int PROOF_READINGS = 3;

  /** With this share of the heap left in use by a collection, suspicion is as good as proof. */
  private static final double NO_TIME_FOR_PROOF = 0.85;

  /** Large arrays that live for a moment seldom raise this many full collections in a row. */
  private static final int FULL_COLLECTIONS_TO_LAST = 4;

  private final HeapLayout layout;
  private final double[] provenByFull = new double[FULL_COLLECTIONS_TO_LAST];
  private int nextFull;
  private double upperEstimate;
  private double confirmedLive;
  private double besideAtLastCycle;
  private GcSample last;

  // Since old garbage was last collected: the most charged, and the most held beside it.
  private long mostCharged;
  private double mostBeside;

  // The least suspicion in the present run of partial collections.
  private double leastSuspected = Double.MAX_VALUE;
  private long runStart;
  private int runReadings;

  LiveSetEstimator(HeapLayout layout, GcSample first) {
    this.layout = layout;
    this.last = first;
    this.upperEstimate = (double) first.used();
    this.runStart = first.nanos();
  }

  double upperEstimate() {
    return upperEstimate;
  }

  double confirmedLive() {
    return confirmedLive;
  }

  /** Returns the part of the proven figure that each of the last few full collections found. */
  double lasting() {
    double least = confirmedLive;
    for (double found : provenByFull) {
      least = Math.min(least, found);
    }
    return least;
  }

  /** Takes in a sample, and returns whether it shows old garbage to have been collected. */
  boolean observe(GcSample now, double drift) {
    double beside = Math.max(0, now.used() - drift * now.charged());
    double surelyBeside = Math.max(0, now.used() - now.floating() - drift * now.chargedBefore());
    boolean whole = now.type().isWhole();
    boolean cleared = whole || beside < mostBeside - layout.share(SIGNIFICANT_FALL);
    mostCharged = cleared ? now.chargedBefore() : Math.max(mostCharged, now.chargedBefore());
    mostBeside = cleared ? beside : Math.max(mostBeside, beside);

    double unexplained =
        (now.used() - last.used()) - drift * (now.everCharged() - last.everCharged());
    double atLeast = now.used() - drift * mostCharged - layout.share(GARBAGE_ALLOWANCE);
    upperEstimate = Math.max(upperEstimate + Math.max(0, unexplained), atLeast);
    boolean urgent = now.used() - now.floating() > layout.share(NO_TIME_FOR_PROOF);
    if (whole) {
      // A cycle's floating garbage is itself an estimate, so one cycle needs the word of another.
      boolean certain = now.type() == GcType.FULL || urgent;
      confirmedLive = certain ? surelyBeside : Math.min(surelyBeside, besideAtLastCycle);
      besideAtLastCycle = surelyBeside;
      double excused = Math.min((double) now.floating(), layout.share(GARBAGE_ALLOWANCE));
      upperEstimate =
          now.type() == GcType.FULL
              ? beside
              : Math.max(confirmedLive, now.used() - excused - drift * now.chargedBefore());
      startRun(now);
      provenByFull[nextFull] = confirmedLive;
      nextFull = (nextFull + 1) % FULL_COLLECTIONS_TO_LAST;
    } else if (now.type() == GcType.PARTIAL) {
      extendRun(now, Math.min(upperEstimate, surelyBeside));
      if (urgent) {
        confirmedLive = Math.max(confirmedLive, Math.min(upperEstimate, surelyBeside));
      }
    }
    capAt(beside);
    last = now;
    return cleared;
  }

  private void extendRun(GcSample now, double suspicion) {
    leastSuspected = Math.min(leastSuspected, suspicion);
    if (++runReadings >= PROOF_READINGS && now.nanos() - runStart >= PROOF_NANOS) {
      confirmedLive = leastSuspected;
      startRun(now);
    }
  }

  private void startRun(GcSample now) {
    leastSuspected = Double.MAX_VALUE;
    runStart = now.nanos();
    runReadings = 0;
  }

  /** Applies what the heap holds beside the caches at any moment, garbage included. */
  void capAt(double beside) {
    upperEstimate = Math.min(upperEstimate, beside);
    confirmedLive = Math.min(confirmedLive, upperEstimate);
  }

  /** Takes the application's word that it has allocated that much. */
  void add(long bytes) {
    upperEstimate += (double) bytes;
    confirmedLive += (double) bytes;
  }
}
