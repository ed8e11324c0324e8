package io.shrinker.core.heap;

import com.google.common.primitives.Doubles;

/**
 * Estimates how much of the heap the caches cannot have, from the heap in use after collections.
 *
 * <p>Most readings include evicted entries, which stay in the heap until an old collection.
 * Evicting until the reading falls would empty the caches. So the estimate is the <em>lowest</em>
 * use, less the bytes charged, between the ends of two old cycles. That is the application's live
 * data, plus the garbage and fragmentation that this collector needs at this rate of churn, so the
 * headroom sizes itself. The estimate follows a fall at once, and a rise by halves.
 *
 * <p>That is too slow for a spike. So growth that the caches' own admissions do not explain is
 * added at once, but only to the {@linkplain #upperEstimate upper estimate}, as it may be garbage.
 */
final class LiveSetEstimator {
  /** Less unexplained growth than this share of the heap is survivors coming and going. */
  private static final double SURGE = 0.02;

  /** The evicted entries that a heap carries between old cycles. More is the application's. */
  private static final double GARBAGE_ALLOWANCE = 0.08;

  /**
   * A heap this full cannot copy live objects out from among garbage, so a cycle proves nothing.
   */
  private static final double NO_ROOM_TO_COPY = 0.92;

  private final HeapLayout layout;

  /** Newest first. Large arrays that live for a moment seldom show in this many in a row. */
  private final double[] lastConfirmed = new double[4];

  private double upperEstimate;
  private double confirmedLive;
  private double surge;
  private double unexplained;
  private GcSample last;

  // Since the last old cycle ended. Entries evicted while it marked outlive it, so the most charged
  // covers that cycle too.
  private double lowest = Double.MAX_VALUE;
  private long mostCharged;
  private long mostChargedInLastCycle;

  LiveSetEstimator(HeapLayout layout, GcSample first) {
    this.layout = layout;
    this.last = first;
    this.upperEstimate = (double) first.used();
  }

  /** Returns the bytes to leave to the application and the collector. */
  double upperEstimate() {
    return upperEstimate;
  }

  /** Returns the part of the upper estimate that old collections have shown to be live. */
  double confirmedLive() {
    return confirmedLive;
  }

  /** Returns the part of the confirmed data that each of the last few whole collections found. */
  double lastingLive() {
    return Math.min(confirmedLive, Doubles.min(lastConfirmed));
  }

  /** Returns the rise at the last collection, if it was sharp. Such a rise usually goes on. */
  double surge() {
    return surge;
  }

  /** Takes in a collection. The weight error is the heap bytes that a charged byte takes. */
  void observe(GcSample now, double weightError) {
    double before = upperEstimate;
    mostCharged = Math.max(mostCharged, now.chargedBefore());
    long uncollected = Math.max(mostCharged, mostChargedInLastCycle);
    if (now.type().isWhole()) {
      double beside = Math.max(0, now.used() - weightError * now.chargedBefore());
      boolean exact = now.type() == GcType.FULL;
      // A cycle may have freed what was evicted as it began, so only the cap below shows a fall.
      upperEstimate = exact ? beside : Math.max(upperEstimate, follow(upperEstimate, beside));
      confirmedLive = exact ? beside : follow(confirmedLive, Math.max(0, beside - now.floating()));
      System.arraycopy(lastConfirmed, 0, lastConfirmed, 1, lastConfirmed.length - 1);
      lastConfirmed[0] = confirmedLive;
      unexplained = 0;
      startCycle(0);
    } else {
      double admitted = weightError * (now.everCharged() - last.everCharged());
      unexplained = Math.max(0, unexplained + (now.used() - last.used()) - admitted);
      if (unexplained > layout.share(SURGE)) {
        upperEstimate += unexplained;
        unexplained = 0;
      }
      double beside = Math.max(0, now.used() - weightError * uncollected);
      if (now.used() < layout.share(NO_ROOM_TO_COPY)) {
        lowest = Math.min(lowest, beside);
      }
      // Churn can hide a rise. A young collection says nothing, as garbage fills a fixed old space.
      if (now.type() == GcType.PARTIAL) {
        upperEstimate = Math.max(upperEstimate, beside - layout.share(GARBAGE_ALLOWANCE));
      }
    }
    capAt(Math.max(0, now.used() - weightError * now.charged()));
    double rise = upperEstimate - before;
    if (!now.type().isWhole()) {
      rise = Math.min(rise, (double) (now.used() - last.used())); // The rest corrects an old error.
    }
    surge = rise > layout.share(SURGE) ? rise : 0;
    last = now;
  }

  /** Takes in the end of an old cycle that no collection reported. */
  void oldCycleEnded() {
    if (lowest != Double.MAX_VALUE) {
      confirmedLive = follow(confirmedLive, lowest);
      // The lowest use may date from before a surge that is still going on.
      upperEstimate = Math.max(follow(upperEstimate, lowest), surge > 0 ? upperEstimate : 0);
      startCycle(mostCharged);
    }
  }

  /** A rise that is more than garbage can explain is followed in full. */
  private double follow(double estimate, double reading) {
    double halfway = (estimate + reading) / 2;
    return Math.min(reading, Math.max(halfway, reading - layout.share(GARBAGE_ALLOWANCE)));
  }

  private void startCycle(long stillUncollected) {
    lowest = Double.MAX_VALUE;
    mostChargedInLastCycle = stillUncollected;
    mostCharged = 0;
  }

  /** Applies the heap's use beside the caches at any moment, which is never below the live data. */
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
