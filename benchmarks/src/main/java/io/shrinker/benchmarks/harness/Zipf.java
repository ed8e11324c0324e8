package io.shrinker.benchmarks.harness;

import java.util.Arrays;
import java.util.SplittableRandom;

/** Ranks from 0 up, the k-th drawn in proportion to 1 / k^exponent. Immutable. */
public final class Zipf {
  private final double[] cumulative;

  /** Makes a distribution over that many ranks. */
  public Zipf(int ranks, double exponent) {
    cumulative = new double[ranks];
    double sum = 0;
    for (int rank = 0; rank < ranks; rank++) {
      sum += Math.pow(rank + 1, -exponent);
      cumulative[rank] = sum;
    }
  }

  /** Draws a rank. */
  public int next(SplittableRandom random) {
    int at = Arrays.binarySearch(cumulative, random.nextDouble(cumulative[cumulative.length - 1]));
    return at >= 0 ? at : -at - 1;
  }

  /**
   * Draws many ranks, far faster than a search for each. Sums of exponential gaps are sorted
   * uniform draws, so one pass over the table finds all the ranks, and a shuffle follows.
   */
  public int[] sample(int count, SplittableRandom random) {
    double[] points = new double[count];
    double sum = random.nextExponential();
    for (int i = 0; i < count; i++) {
      points[i] = sum;
      sum += random.nextExponential();
    }
    double scale = cumulative[cumulative.length - 1] / sum;
    int[] ranks = new int[count];
    int rank = 0;
    for (int i = 0; i < count; i++) {
      while (rank < cumulative.length - 1 && cumulative[rank] < points[i] * scale) {
        rank++;
      }
      int other = random.nextInt(i + 1);
      ranks[i] = ranks[other];
      ranks[other] = rank;
    }
    return ranks;
  }
}
