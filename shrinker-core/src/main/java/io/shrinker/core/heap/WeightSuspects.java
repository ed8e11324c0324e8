package io.shrinker.core.heap;

import static java.util.stream.Collectors.joining;

import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.report.NameEscaper;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/**
 * Ranks the caches by how likely their weights are too low. Not thread-safe.
 *
 * <p>The largest charge is a poor guide, since a cache that is charged a hundredth of its size
 * looks small. So each move of the heap that the charges do not explain counts against the caches
 * that moved the same way, and for those that moved the other way, by the share of its own size
 * that each one moved.
 */
final class WeightSuspects {
  /**
   * The caches are read when the heap has moved by this share. Less is garbage coming and going,
   * and reading them visits every account.
   */
  private static final double SIGNIFICANT_MOVE = 0.05;

  private static final int MAX_NAMED = 3;

  /** A cache is named if its score is at least this share of the highest. */
  private static final double NAMED_SHARE = 0.5;

  private final Supplier<List<ShrinkerStats>> shrinkers;
  private Map<String, Suspect> byName = Map.of();
  private long used = -1;

  private static final class Suspect {
    long bytes;
    long change;
    double score;
  }

  WeightSuspects(Supplier<List<ShrinkerStats>> shrinkers) {
    this.shrinkers = shrinkers;
  }

  void observe(HeapSnapshot now) {
    if (used >= 0 && Math.abs(now.surelyUsed() - used) < SIGNIFICANT_MOVE * now.capacity()) {
      return;
    }
    Map<String, Suspect> current = read();
    double unexplained = used < 0 ? 0 : now.surelyUsed() - used;
    for (Map.Entry<String, Suspect> entry : current.entrySet()) {
      Suspect suspect = entry.getValue();
      Suspect before = byName.getOrDefault(entry.getKey(), new Suspect());
      suspect.change = suspect.bytes - before.bytes;
      suspect.score = before.score;
      unexplained -= used < 0 ? 0 : suspect.change;
    }
    for (Suspect suspect : current.values()) {
      if (suspect.change != 0) {
        long larger = Math.max(suspect.bytes, suspect.bytes - suspect.change);
        suspect.score += unexplained * suspect.change / larger;
      }
    }
    byName = current;
    used = now.surelyUsed();
  }

  private Map<String, Suspect> read() {
    Map<String, Suspect> current = new HashMap<>();
    for (ShrinkerStats shrinker : shrinkers.get()) {
      if (!shrinker.options().offHeap()) {
        current.computeIfAbsent(shrinker.name(), name -> new Suspect()).bytes += shrinker.bytes();
      }
    }
    return current;
  }

  /** Returns a sentence to end a warning with, or nothing if no cache moved with the heap. */
  String describe(long capacity) {
    double highest = byName.values().stream().mapToDouble(one -> one.score).max().orElse(0);
    if (highest < SIGNIFICANT_MOVE * capacity) {
      return "";
    }
    return byName.entrySet().stream()
        .filter(entry -> entry.getValue().score >= NAMED_SHARE * highest)
        .sorted(Comparator.comparingDouble(entry -> -entry.getValue().score))
        .limit(MAX_NAMED)
        .map(entry -> "'" + NameEscaper.escape(entry.getKey()) + "'")
        .collect(joining(", ", ". The caches most likely to weigh too little: ", ""));
  }
}
