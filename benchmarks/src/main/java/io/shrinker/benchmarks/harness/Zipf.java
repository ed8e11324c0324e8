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
}
