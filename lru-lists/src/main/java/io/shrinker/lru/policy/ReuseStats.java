package io.shrinker.lru.policy;

/**
 * What a policy has seen of the reuse of its keys since its first eviction, all of it on the way of
 * writes and scans. Guarded by the policy's lock, except that reclaim reads the totals racily.
 *
 * <p>{@link GhostTable} extends this class, so that a put touches no further object.
 */
public abstract class ReuseStats {
  /** The fixed-point unit of {@link #extraHits}. */
  private static final int ONE_HIT = 1024;

  /**
   * What a ghost hit at each depth says of the hits that twice the size would bring. A key that
   * returns soon needs little more memory, so its hit counts for more. The weights fall as 1 /
   * (depth + a quarter of the size), and add up to one size over the depths that the table holds.
   */
  private static final int DEPTH_OFFSET = GhostTable.TICKS_PER_TURNOVER / 4;

  /** That sum, before scaling: ln(1 + 2.5 sizes / a quarter). */
  private static final float WEIGHT_SUM = 2.4f;

  /** The shares of ghost hits are means over about this many additions. */
  private static final float RETURN_WINDOW = 512;

  /** A few times the share of additions that find another key's ghost. */
  private static final float CHANCE_RETURNS = 0.005f;

  /** Spared nodes are missed less, so they may return this many times less often than others. */
  private static final float RETURN_TOLERANCE = 3;

  /** Bounds the rounds that an unused node survives, however small it is. */
  private static final double MIN_EVICTION_CHANCE = 1.0 / 64;

  /**
   * Probation keeps one-off keys out of the main queue, which is worth more than a small difference
   * in weight. So a node skips that test only if others have been this many times as heavy.
   */
  private static final int PROBATION_WEIGHT_RATIO = 4;

  private long hits;
  private long misses;
  private long extraHits;

  /** The sum of the nodes' weights, as of the last scan. */
  long totalWeight;

  // The share of additions that were ghost hits, below the mean weight and from it on.
  private float smallReturns;
  private float largeReturns;

  /** The largest weight of an addition, which fades over the window. */
  private float heaviest;

  private int random;

  ReuseStats() {}

  /** Returns the uses that the hand has found, and the ghost hits: a lower bound on reuse. */
  public long hits() {
    return hits;
  }

  /** Returns the nodes added. */
  public long misses() {
    return misses;
  }

  /** Estimates the additions that twice the size would have made needless. */
  public long extraHits() {
    return extraHits / ONE_HIT;
  }

  void countUse() {
    hits++;
  }

  void countGhostHit(int depth) {
    hits++;
    extraHits +=
        (int)
            (ONE_HIT * GhostTable.TICKS_PER_TURNOVER / WEIGHT_SUM / (depth + 0.5f + DEPTH_OFFSET));
  }

  void countAddition(PolicyNode node, int size, boolean ghostHit) {
    misses++;
    float faded = heaviest * (1 - 1 / RETURN_WINDOW);
    heaviest = node.rankedWeight() > faded ? (float) node.rankedWeight() : faded;
    // A mean that fell towards 0 would reach the subnormal numbers, which are slow to multiply.
    float sample = ghostHit ? 1 : 1e-9f;
    if (isSmall(node, size)) {
      smallReturns += (sample - smallReturns) * (1 / RETURN_WINDOW);
    } else {
      largeReturns += (sample - largeReturns) * (1 / RETURN_WINDOW);
    }
  }

  /**
   * Decides whether a scan passes over a node for its size alone. GreedyDual-Size (Cao and Irani,
   * 1997) keeps a small node longer by a priority queue; here chance does it, with no field in the
   * node. A node below the mean weight is scanned with a chance of (weight / mean)^2.5, which rises
   * if small keys seldom come back. A higher power wins few more hits, and loses byte hits.
   */
  boolean spares(PolicyNode node, int size) {
    if (!isSmall(node, size)
        || (node.queue() == PolicyNode.PROBATION
            && node.rankedWeight() * PROBATION_WEIGHT_RATIO > heaviest)) {
      return false;
    }
    double ratio = (double) node.rankedWeight() * size / (double) totalWeight;
    double doubt = Math.max(1, (largeReturns + CHANCE_RETURNS) / (RETURN_TOLERANCE * smallReturns));
    double chance = Math.max(MIN_EVICTION_CHANCE, ratio * ratio * Math.sqrt(ratio)) * doubt;
    random = random * 1664525 + 1013904223; // The high bits of this generator are good enough.
    return Integer.toUnsignedLong(random) > chance * 0x1p32;
  }

  private boolean isSmall(PolicyNode node, int size) {
    return node.rankedWeight() * size < totalWeight;
  }
}
