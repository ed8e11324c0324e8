package io.shrinker.examples.replay;

import org.jspecify.annotations.Nullable;

/** The hits of one cache, for one tenant or for all. */
final class Score {
  private long requests;
  private long hits;

  // Doubles, as a trace's sizes may add up to more than a long holds.
  private double bytes;
  private double hitBytes;

  /** Counts a request. A negative size is an unknown one. */
  void count(boolean hit, long size) {
    double known = (double) Math.max(0, size);
    requests++;
    bytes += known;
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
}
