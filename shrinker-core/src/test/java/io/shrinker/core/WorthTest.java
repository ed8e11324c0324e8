package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerOptions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Four tenants insert at one rate, so plain reclaim would give each an even share. */
class WorthTest extends ManagerFixture {
  private static final long SHARE = 1000;

  private final Holder cache = holder("cache");
  private final Group a = root.child("a");
  private final Group b = root.child("b");
  private final Group c = root.child("c");
  private final Group d = root.child("d");
  private long rounds;

  @BeforeEach
  void limit() {
    root.setLimits(max(4 * SHARE));
  }

  /** Has each group report that many extra hits in 100 misses, and a hit for every miss. */
  private void report(Holder holder, Map<Group, Long> extraHits, Map<Group, Long> loadMillis) {
    holder.onReport =
        (group, report) -> {
          if (extraHits.containsKey(group)) {
            report.extraHits(rounds * extraHits.get(group) / 100);
            report.lookups(rounds, rounds);
            report.loads(rounds, rounds * loadMillis.getOrDefault(group, 1L) * 1_000_000);
          }
        };
  }

  private void insert(Holder holder, Group... groups) {
    for (int i = 0; i < 8000; i++) {
      rounds++;
      advance(Duration.ofMillis(1));
      for (Group group : groups) {
        assertThat(holder.put(group, 1)).isTrue();
      }
    }
  }

  @Test
  void memoryMovesUntilEachByteEarnsAlike() {
    report(cache, Map.of(a, 40L, b, 20L, c, 20L, d, 20L), Map.of());
    insert(cache, a, b, c, d);
    assertThat((double) a.usage() / b.usage()).isBetween(1.4, 2.0);
    assertThat(c.usage()).isCloseTo(d.usage(), withinPercentage(10));
  }

  @Test
  void aCostlierMissCountsLikeMoreHits() {
    report(cache, Map.of(a, 20L, b, 20L, c, 20L, d, 20L), Map.of(a, 2L));
    insert(cache, a, b, c, d);
    assertThat((double) a.usage() / b.usage()).isBetween(1.4, 2.0);
  }

  @Test
  void neitherAFalseReportNorASlowBackendTakesHalfOfANeighboursShare() {
    report(cache, Map.of(a, 1L << 45, b, 20L, c, 1L, d, 0L), Map.of(a, 1_000_000L));
    insert(cache, a, b, c, d);
    assertThat(a.usage()).isGreaterThan(2 * SHARE);
    assertThat(List.of(b, c, d)).allMatch(group -> group.usage() >= SHARE / 2);
  }

  @Test
  void moreCachesGiveAGroupNoLargerFloor() {
    Holder second = holder("second");
    report(cache, Map.of(a, 100L, b, 0L, c, 0L, d, 0L), Map.of());
    report(second, Map.of(b, 0L), Map.of());
    for (rounds = 0; rounds < 8000; rounds++) {
      List.of(a, b, c, d).forEach(group -> cache.put(group, 1));
      second.put(b, 1);
    }
    assertThat(b.usage()).isCloseTo(c.usage(), withinPercentage(20));
  }

  @Test
  void aShrinkerThatReportsNothingKeepsItsPlainShare() {
    report(cache, Map.of(a, 40L, b, 10L, c, 20L), Map.of());
    insert(cache, a, b, c, d);
    assertThat(a.usage()).isGreaterThan(2 * b.usage());
    assertThat(d.usage()).isCloseTo(SHARE, withinPercentage(10));
  }

  @Test
  void limitsAndProtectionsComeFirst() {
    a.setLimits(max(SHARE / 4));
    b.setLimits(low(2 * SHARE));
    report(cache, Map.of(a, 100L, b, 0L, c, 50L, d, 50L), Map.of());
    insert(cache, a, b, c, d);
    assertThat(a.stats().peak()).isEqualTo(SHARE / 4);
    assertThat(b.usage()).isGreaterThanOrEqualTo(2 * SHARE);

    root.setLimits(max(2 * SHARE));
    assertThat(b.usage()).as("floors go before a low").isEqualTo(2 * SHARE);
    assertThat(root.usage()).isEqualTo(2 * SHARE);
  }

  @Test
  void oneOptionRestoresPlainReclaim() {
    try (MemoryManager plain =
        MemoryManager.builder().watchHeap(false).reclaimByWorth(false).build()) {
      plain.root().setLimits(max(2 * SHARE));
      Holder holder = new Holder(plain, "cache", ShrinkerOptions.defaults());
      Group rich = plain.root().child("rich");
      Group poor = plain.root().child("poor");
      report(holder, Map.of(rich, 100L, poor, 0L), Map.of());
      insert(holder, rich, poor);
      assertThat(rich.usage()).isCloseTo(poor.usage(), withinPercentage(10));
    }
  }

  @Test
  void aFaultyReportIsCountedAndItsShrinkerStillGivesItsShare() {
    cache.onReport =
        (group, report) -> {
          report.extraHits(group.equals(a) ? -1 : 0);
          if (group.equals(b)) {
            throw new IllegalStateException("expected");
          }
        };
    insert(cache, a, b, c, d);
    assertThat(stats(cache).failures()).isPositive();
    assertThat(List.of(a, b, c, d))
        .allSatisfy(group -> assertThat(group.usage()).isCloseTo(SHARE, withinPercentage(10)));
  }

  @Test
  void worthIsShownInHitsASecondForOneMoreMibAndFadesWhenReclaimStops() {
    report(cache, Map.of(a, 20L, b, 20L, c, 20L, d, 20L), Map.of());
    assertThat(a.stats().worth()).isZero();
    insert(cache, a, b, c, d);
    double expected = 200.0 * MIB / SHARE;
    assertThat(a.stats().worth()).isCloseTo(expected, withinPercentage(10));
    advance(Duration.ofMinutes(5));
    assertThat(a.stats().worth()).isLessThan(expected / 100);
  }

  @Test
  void anEmptyAccountIsNotAsked() {
    cache.fill(d, 1, 1);
    d.dropCaches();
    cache.onReport = (group, report) -> assertThat(group).isNotEqualTo(d);
    insert(cache, a, b);
    assertThat(stats(cache).failures()).isZero();
  }
}
