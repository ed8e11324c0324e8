package io.shrinker.examples.replay;

import org.jspecify.annotations.Nullable;

/** The hits of one cache, for one tenant or for all. */
final class Score {
  private long requests;
  private long hits;

  // Doubles, as a trace's sizes may add up to more than a long holds.
  private double bytes;
  private double hitBytes;
  private double cost;
  private double missCost;

  /** Counts a request. A negative size or cost is an unknown one. */
  void count(boolean hit, long size, double requestCost) {
    double known = (double) Math.max(0, size);
    requests++;
    bytes += known;
    cost += Math.max(0, requestCost);
    missCost += hit ? 0 : Math.max(0, requestCost);
    if (hit) {
      hits++;
      hitBytes += known;
    }
  }

  long requests() {
    return requests;
  }

  long hits() {
    return hits;
  }

  double hitRate() {
    return (double) hits / requests;
  }

  /** Returns null if no bytes were asked for. */
  @Nullable Double byteHitRate() {
    return bytes == 0 ? null : hitBytes / bytes;
  }

  /** Returns what the misses cost together, or null if no request had a cost. */
  @Nullable Double missCost() {
    return cost == 0 ? null : missCost;
  }

  /** Returns the share of the cost that hits saved, or null if no request had a cost. */
  @Nullable Double costSaved() {
    return cost == 0 ? null : 1 - missCost / cost;
  }
}
