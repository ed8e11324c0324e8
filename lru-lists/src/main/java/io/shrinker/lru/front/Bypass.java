package io.shrinker.lru.front;

/**
 * Rests each lane for a while when it hits too seldom to pay. The counters are plain: a race
 * between threads that share a lane only changes the length of a rest.
 */
final class Bypass {
  /** The lookups over which a hit rate is judged. */
  static final int WINDOW = 128;

  /** A miss adds about half of what a hit on a cheap table saves, so a third must hit. */
  private static final int FEWEST_HITS = WINDOW / 3;

  /** Rests double from the shortest to the longest, at which trying again is 0.4% of lookups. */
  private static final int SHORTEST_REST = 2 * WINDOW;

  private static final int LONGEST_REST = 256 * WINDOW;

  /** Each lane writes to a cache line of its own, away from the array's header. */
  private static final int STRIDE = 16;

  /** For each lane: the lookups left of its rest, then that rest's whole length. */
  private final int[] rests;

  Bypass(int lanes) {
    rests = new int[(lanes + 2) * STRIDE];
  }

  /** Returns whether this lookup goes straight to the table. */
  boolean skips(int lane) {
    int at = (lane + 1) * STRIDE;
    int left = rests[at];
    if (left == 0) {
      return false;
    }
    rests[at] = left - 1;
    return true;
  }

  /** Takes the hits of a window that has ended. */
  void judge(int lane, int hits) {
    int at = (lane + 1) * STRIDE;
    int rest =
        hits >= FEWEST_HITS
            ? 0
            : Math.min(LONGEST_REST, Math.max(SHORTEST_REST, 2 * rests[at + 1]));
    rests[at] = rest;
    rests[at + 1] = rest;
  }
}
