package io.shrinker.examples.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.shrinker.examples.replay.ReuseDistances.Plateau;
import java.util.Objects;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ReuseDistancesTest {
  private final ReuseDistances distances = new ReuseDistances();

  @Test
  void anExactLruOfThatBudgetGetsTheHitsAndASmallerOneDoesNot() {
    int[] keys = new Random(1).doubles(150_000).mapToInt(x -> (int) Math.pow(2000, x)).toArray();
    for (int key : keys) {
      distances.add("t", Integer.toString(key), 1 + key % 100);
    }
    Plateau plateau = Objects.requireNonNull(distances.plateau());
    double wanted = 0.99 * plateau.maxHitRate();
    assertThat(lruHitRate(keys, plateau.budget())).isGreaterThanOrEqualTo(wanted);
    assertThat(lruHitRate(keys, plateau.budget() * 97 / 100)).isLessThan(wanted);
  }

  @Test
  void moreKeysThanAreFollowedGiveACloseEstimate() {
    for (int i = 0; i < 300_000; i++) {
      distances.add("t", Integer.toString(i % 150_000), 10);
    }
    Plateau plateau = Objects.requireNonNull(distances.plateau());
    assertThat(plateau.budget()).isCloseTo(1_500_000, withinPercentage(2));
    assertThat(plateau.maxHitRate()).isCloseTo(0.5, withinPercentage(2));
  }

  private static double lruHitRate(int[] keys, long capacity) {
    ExactLru lru = new ExactLru(capacity);
    double hits = 0;
    for (int key : keys) {
      hits += lru.request(0, Integer.toString(key), 1 + key % 100) ? 1 : 0;
    }
    return hits / keys.length;
  }
}
