package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import java.time.Duration;
import java.util.Random;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Who gets the memory of a full limit: between tenants, and between entries of unlike sizes. */
class CacheSharingTest extends CacheFixture {
  private static final long BUDGET = 2000;

  private final Random random = new Random(1);
  private final ShrinkableCache<Object, Long> cache = build(weighed().recordStats());
  private int fresh = 1_000_000;

  @BeforeEach
  void limit() {
    max(root, BUDGET);
  }

  private void request(Group group, int key, long weight, Duration load) {
    cache
        .in(group)
        .get(
            key,
            missing -> {
              advance(load);
              return weight;
            });
  }

  private void request(Group group, int key) {
    request(group, key, 1, Duration.ofMillis(1));
  }

  /** Runs that many steps, and returns the group's hit rate during them. */
  private double hitRate(Group group, int steps, IntConsumer step) {
    CacheStats before = cache.in(group).stats();
    IntStream.range(0, steps).forEach(step);
    CacheStats after = cache.in(group).stats();
    double hits = (double) (after.hits() - before.hits());
    return hits / (hits + (double) (after.misses() - before.misses()));
  }

  private void besideAScan(int key) {
    request(acme, key);
    request(bolt, fresh++);
  }

  @Test
  void aScanGetsLittleUntilItTurnsIntoALoop() {
    hitRate(acme, 10_000, i -> besideAScan(random.nextInt(3000)));
    assertThat(hitRate(acme, 10_000, i -> besideAScan(random.nextInt(3000)))).isGreaterThan(0.57);
    assertThat(bolt.usage()).isBetween(BUDGET / 20, BUDGET / 8);

    IntConsumer looping =
        i -> {
          request(acme, random.nextInt(3000));
          request(bolt, i % 500);
        };
    assertThat(hitRate(bolt, 20_000, looping)).isGreaterThan(0.8);
  }

  @Test
  void aQuietTenantKeepsAllThatItNeedsAndAnIdleOneLosesAll() {
    IntConsumer both =
        i -> {
          request(bolt, random.nextInt(8000));
          if (i % 20 == 0) {
            request(acme, random.nextInt(100));
          }
        };
    hitRate(acme, 20_000, both);
    assertThat(hitRate(acme, 20_000, both)).isGreaterThan(0.97);
    hitRate(bolt, 100_000, i -> request(bolt, random.nextInt(8000)));
    assertThat(acme.usage()).isLessThan(10);
  }

  @Test
  void slowLoadsWinMemoryButLeaveTheNeighbourHalfOfItsShare() {
    for (int i = 0; i < 20_000; i++) {
      request(acme, random.nextInt(4000), 1, Duration.ofSeconds(1));
      request(bolt, random.nextInt(4000));
    }
    assertThat(bolt.usage()).isBetween(BUDGET / 4, BUDGET / 3);
  }

  @Test
  void oneLoadThatHangsMovesLittleMemory() {
    for (int i = 0; i < 15_000; i++) {
      request(acme, random.nextInt(4000));
      request(bolt, random.nextInt(4000));
      if (i == 10_000) {
        request(acme, fresh++, 1, Duration.ofSeconds(30));
      }
    }
    assertThat(bolt.usage()).isGreaterThan(BUDGET * 2 / 5);
  }

  @Test
  void smallEntriesOutstayLargeOnesThatAreUsedAsOften() {
    IntConsumer mixed =
        i -> {
          int key = random.nextInt(2000);
          request(acme, key, key % 2 == 0 ? 1 : 20, Duration.ZERO);
        };
    hitRate(acme, 30_000, mixed);
    assertThat(hitRate(acme, 10_000, mixed)).as("0.1 if size were ignored").isGreaterThan(0.3);
  }

  @Test
  void slightlyUnlikeSizesCostNoHits() {
    max(root, Limits.UNLIMITED);
    max(acme, 30_000);
    max(bolt, 30_000);
    for (int i = 0; i < 60_000; i++) {
      int key = (int) Math.pow(20_000, random.nextDouble());
      request(acme, key, 100, Duration.ZERO);
      request(bolt, key, 60 + key * 7919L % 81, Duration.ZERO);
    }
    assertThat(cache.in(bolt).stats().hitRate())
        .isGreaterThan(cache.in(acme).stats().hitRate() - 0.004);
  }

  @Test
  void underMaximumSizeTheWeightsPlayNoPart() {
    max(root, Limits.UNLIMITED);
    var like = build(weighed().maximumSize(200).recordStats()).in(acme);
    var unlike = build(weighed().maximumSize(200).recordStats()).in(acme);
    for (int key : random.ints(10_000, 0, 600).toArray()) {
      like.get(key, missing -> 1L);
      unlike.get(key, missing -> key % 2 == 0 ? 1L : 100L);
    }
    assertThat(unlike.asMap().keySet()).isEqualTo(like.asMap().keySet());
  }

  @Test
  void smallEntriesThatNeverReturnDoNotPushOutLargeOnesInUse() {
    max(root, 64 * 120);
    IntConsumer mixed =
        i -> {
          request(acme, random.nextInt(100), 64, Duration.ZERO);
          request(acme, fresh++);
        };
    hitRate(acme, 10_000, mixed);
    assertThat(hitRate(acme, 10_000, mixed)).as("0.5 at most").isGreaterThan(0.49);
  }

  @Test
  void aLargeOneOffDoesNotPushOutEntriesInUseButGetsInTheSecondTime() {
    for (Group owner : new Group[] {acme, bolt}) {
      root.dropCaches();
      hitRate(acme, 2 * (int) BUDGET, i -> request(acme, i % (int) BUDGET));

      assertThat(cache.in(owner).put("large", BUDGET / 4)).isFalse();
      assertThat(acme.usage()).isGreaterThan(BUDGET * 98 / 100);
      assertThat(cache.in(owner).put("large", BUDGET / 4)).isTrue();
    }
    assertThat(root.stats().refusals()).isEqualTo(2);
  }

  @Test
  void aLargeEntryGetsInAtOnceAmongUnusedEntriesOrUnderItsLow() {
    hitRate(acme, 2 * (int) BUDGET, i -> request(acme, fresh++));
    assertThat(cache.in(bolt).put("large", BUDGET / 4)).isTrue();

    root.dropCaches();
    bolt.setLimits(Limits.none().withLow(BUDGET / 4));
    hitRate(acme, 2 * (int) BUDGET, i -> request(acme, i % (int) BUDGET));
    assertThat(cache.in(bolt).put("protected", BUDGET / 4)).isTrue();
  }

  @Test
  void theWorthShownIsCloseToWhatMoreMemoryBringsEvenOverManySegments() {
    int keys = 60_000;
    max(root, 20_000);
    for (int i = 0; i < 200_000; i++) {
      advance(Duration.ofMillis(1));
      request(acme, random.nextInt(keys), 1, Duration.ZERO);
    }
    // Of 1,000 requests a second, each further byte makes one in so many keys a hit.
    assertThat(acme.stats().worth()).isCloseTo(1000.0 / keys * (1 << 20), withinPercentage(60));
    assertThat(acme.stats().hits()).isEqualTo(cache.stats().hits());
    assertThat(acme.stats().misses()).isEqualTo(cache.stats().misses());
    assertThat(root.stats().hits()).isZero();
  }
}
