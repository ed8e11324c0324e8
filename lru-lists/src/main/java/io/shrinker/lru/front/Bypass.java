package io.shrinker.lru.front;

/**
 * A stripe that seldom hits only slows lookups down, so it is bypassed for a period. The counters
 * are racy: threads that share a stripe can only change a period's length.
 */
public final class Bypass {
  /** The lookups over which a hit rate is measured. */
  static final int WINDOW = 128;

  /** A miss adds about half of what a hit on a cheap table saves, so a third must hit. */
  private static final int MIN_HITS = WINDOW / 3;

  /** Periods double up to the maximum, at which the windows between them are 0.4% of lookups. */
  private static final int MIN_PERIOD = 2 * WINDOW;

  private static final int MAX_PERIOD = 256 * WINDOW;

  /** Each stripe writes to a cache line of its own, away from the array's header. */
  private static final int STRIDE = 16;

  /** For each stripe: the lookups left of its period, then that period's whole length. */
  private final int[] periods;

  public Bypass(int stripes) {
    periods = new int[(stripes + 2) * STRIDE];
  }

  /** Returns whether this lookup goes straight to the table. */
  public boolean skips(int stripe) {
    int at = (stripe + 1) * STRIDE;
    int left = periods[at];
    if (left == 0) {
      return false;
    }
    periods[at] = left - 1;
    return true;
  }

  /** Starts a bypass period if the window had too few hits. */
  public void endWindow(int stripe, int hits) {
    int at = (stripe + 1) * STRIDE;
    int period =
        hits >= MIN_HITS ? 0 : Math.min(MAX_PERIOD, Math.max(MIN_PERIOD, 2 * periods[at + 1]));
    periods[at] = period;
    periods[at + 1] = period;
  }
}
