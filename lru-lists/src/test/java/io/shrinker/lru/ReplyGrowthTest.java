package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.concurrent.RejectedExecutionException;
import org.junit.jupiter.api.Test;

class ReplyGrowthTest extends ReplyFixture {
  private static final int INITIAL = 1024;
  private static final int THRESHOLD = INITIAL / 16;

  @Test
  void growsToTenThousandCallsASecondAndComesBackDown() {
    growsUntilRetriesAreAnswered(10, 7);
  }

  @Test
  void growsToEightyThousandCallsASecondAndComesBackDown() {
    growsUntilRetriesAreAnswered(80, 45);
  }

  private void growsUntilRetriesAreAnswered(int perMilli, int secondsToGrow) {
    var cache = build(builder().weigher((key, reply) -> 0));
    load(cache, perMilli, secondsToGrow * 1000);
    int grown = cache.capacity();
    long forced = cache.forcedEvictions();
    assertThat(grown).isBetween(1100 * perMilli, 1100 * perMilli + INITIAL);
    assertThat(forced).isPositive();

    int retried = (secondsToGrow - 1) * 1000 * perMilli;
    for (int milli = 0; milli < 2000; milli++) {
      for (int i = 0; i < perMilli; i++) {
        cache.execute(retried++, ReplyFixture::fail);
      }
      load(cache, perMilli, 1);
    }
    assertThat(cache.capacity()).isEqualTo(grown);
    assertThat(cache.forcedEvictions()).isEqualTo(forced);

    advanceMillis(1100);
    acme.reclaim(acme.usage() / 2);
    assertThat(cache.capacity()).isBetween(cache.size(), grown * 2 / 3);
    acme.reclaim(Long.MAX_VALUE);
    assertThat(cache.capacity()).isEqualTo(INITIAL);
    assertThat(acme.usage()).isZero();
  }

  private void load(ReplyCache<Object, Object> cache, int perMilli, int millis) {
    for (int milli = 0; milli < millis; milli++) {
      call(cache, perMilli);
      advanceMillis(1);
    }
  }

  @Test
  void shortBurstsFarApartNeverGrowIt() {
    var cache = build(builder());
    for (int burst = 0; burst < 10; burst++) {
      load(cache, 10, 499);
      advanceMillis(60_001);
    }
    assertThat(cache.forcedEvictions()).isGreaterThan(30_000);
    assertThat(cache.capacity()).isEqualTo(INITIAL);
  }

  @Test
  void aTrickleOfThreeQuartersOfTheThresholdGrowsIt() {
    assertThat(trickle(THRESHOLD * 3 / 4, 5).capacity()).isEqualTo(2 * INITIAL);
  }

  @Test
  void aTrickleOfAQuarterNeverDoes() {
    var cache = trickle(THRESHOLD / 4, 20);
    assertThat(cache.forcedEvictions()).isEqualTo(20 * THRESHOLD / 4);
    assertThat(cache.capacity()).isEqualTo(INITIAL);
  }

  /** Overfills the first capacity by one call, at even intervals. */
  private ReplyCache<Object, Object> trickle(int perMinute, int minutes) {
    var cache = build(builder());
    for (int i = 0; i < perMinute * minutes; i++) {
      call(cache, INITIAL + 1);
      advanceMillis(60_000 / perMinute);
    }
    return cache;
  }

  @Test
  void theStepTheMaximumAndTheAgesChangeLive() {
    var cache = build(builder());
    cache.setGrowthStep(100);
    load(cache, 10, 700);
    assertThat(cache.capacity()).isEqualTo(INITIAL + 100);

    cache.setGrowthStep(Integer.MAX_VALUE);
    cache.setMaximumCapacity(2000);
    load(cache, 10, 2000);
    assertThat(cache.capacity()).isEqualTo(2000);

    cache.setMaximumCapacity(10);
    assertThat(cache.capacity()).isEqualTo(10);
    assertThat(cache.size()).as("young replies stay").isEqualTo(2000);
    cache.setAges(Duration.ZERO, Duration.ofSeconds(1));
    cache.setMaximumCapacity(10);
    assertThat(cache.size()).isEqualTo(10);
  }

  @Test
  void aStrictCacheRefusesAndGrowsByItsRefusals() {
    var cache = build(builder().strict().initialCapacity(16));
    call(cache, 16);
    assertThatThrownBy(() -> cache.execute("new", ReplyFixture::fail))
        .isInstanceOf(RejectedExecutionException.class)
        .hasMessageContainingAll("replies", "/acme", "16");
    advanceMillis(501);
    assertThat(cache.execute("new", () -> "ran")).isEqualTo("ran");
    assertThat(cache.capacity()).isEqualTo(16 + INITIAL);
    assertThat(cache.refusals()).isEqualTo(1);
    assertThat(cache.forcedEvictions()).isZero();
  }
}
