package io.shrinker.lru.policy;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Each load is judged against its optimum, or against LRU where LRU is close to that. */
class HitRateTest {
  private static final int CAPACITY = 1000;
  private static final int FRESH = 1_000_000;

  private final Random random = new Random(7);
  private final ModelCache cache = new ModelCache(CAPACITY);
  private final double[] zipfSums = zipfSums();

  @Test
  void zipfClosesMostOfTheGapBetweenLruAndTheOptimum() {
    cache.replay(50_000, i -> zipf());
    int[] keys = IntStream.range(0, 100_000).map(i -> zipf()).toArray();
    double lru = ModelCache.lruHitRate(CAPACITY, keys);
    assertThat(cache.replay(keys.length, i -> keys[i]))
        .isGreaterThan(lru + (zipfOptimum(CAPACITY) - lru) * 2 / 3);
  }

  @Test
  void loopsKeepAResidentPart() {
    for (int length : new int[] {1001, 1100, 2000, 3500, 10_000}) {
      ModelCache fresh = new ModelCache(CAPACITY);
      fresh.replay(length, i -> i);
      assertThat(fresh.replay(30 * length, i -> i % length))
          .as("loop of %d", length)
          .isGreaterThan(97.0 * CAPACITY / length);
    }
  }

  @Test
  void aNewLoopTakesOverEvenIfTooLongForTheGhostTable() {
    for (int length : new int[] {1500, 8000}) {
      ModelCache used = new ModelCache(CAPACITY);
      used.replay(20_000, i -> zipf());
      used.replay(20 * length, i -> FRESH + i % length);
      assertThat(used.replay(5 * length, i -> FRESH + i % length))
          .as("loop of %d", length)
          .isGreaterThan(90.0 * CAPACITY / length);
    }
  }

  @Test
  void aLoopFillsTheRoomThatAHigherLimitGives() {
    cache.replay(30_000, i -> i % 3000);
    cache.resize(2000);
    cache.replay(30_000, i -> i % 3000);
    assertThat(cache.replay(30_000, i -> i % 3000)).isGreaterThan(63);
  }

  @Test
  void aScanLeavesTheWorkingSetAlone() {
    cache.replay(5000, i -> i % 800);
    cache.replay(10 * CAPACITY, i -> FRESH + i);
    assertThat(cache.replay(800, i -> i)).isGreaterThan(98);
  }

  @Test
  void aKeyReadRightAfterItsInsertionSurvivesAScan() {
    cache.replay(2 * CAPACITY, i -> FRESH + i);
    cache.replay(2, i -> 1);
    cache.replay(5 * CAPACITY, i -> 2 * FRESH + i);
    assertThat(cache.replay(1, i -> 1)).isEqualTo(100);
  }

  @Test
  void aShiftingWorkingSetIsFollowedAsByLru() {
    assertNearLru(i -> i / 15_000 * FRESH + random.nextInt(900));
  }

  @Test
  void keysUsedJustTwiceHitAsInLru() {
    assertNearLru(i -> i % 2 == 0 ? i / 2 : i / 2 - 350);
  }

  @Test
  void recencyAndFrequencyPhasesAreEachLearnt() {
    for (int phase = 1; phase <= 2; phase++) {
      int base = phase * FRESH;
      IntUnaryOperator twice = i -> base + (i % 2 == 0 ? i / 2 : i / 2 - 300);
      cache.replay(50_000, twice);
      assertThat(cache.replay(20_000, i -> twice.applyAsInt(50_000 + i))).isGreaterThan(48);
      cache.replay(100_000, i -> zipf());
      assertThat(cache.replay(50_000, i -> zipf())).isGreaterThan(zipfOptimum(CAPACITY) - 4);
    }
  }

  @Test
  void aLimitThatKeepsMovingStillBeatsTheOptimumOfItsLowPoint() {
    cache.replay(50_000, i -> zipf());
    double sum = 0;
    for (int round = 0; round < 20; round++) {
      cache.resize(CAPACITY / 2);
      cache.resize(CAPACITY);
      sum += cache.replay(5000, i -> zipf());
    }
    assertThat(sum / 20).isGreaterThan(zipfOptimum(CAPACITY / 2));
  }

  private void assertNearLru(IntUnaryOperator load) {
    int[] keys = IntStream.range(0, 200_000).map(load).toArray();
    assertThat(cache.replay(keys.length, i -> keys[i]))
        .isGreaterThan(ModelCache.lruHitRate(CAPACITY, keys) - 2);
  }

  private int zipf() {
    int found = Arrays.binarySearch(zipfSums, random.nextDouble() * zipfSums[zipfSums.length - 1]);
    return found < 0 ? ~found : found;
  }

  private double zipfOptimum(int capacity) {
    return 100 * zipfSums[capacity - 1] / zipfSums[zipfSums.length - 1];
  }

  private static double[] zipfSums() {
    double[] sums = new double[20_000];
    Arrays.setAll(sums, i -> (i == 0 ? 0 : sums[i - 1]) + Math.pow(i + 1, -0.9));
    return sums;
  }
}
