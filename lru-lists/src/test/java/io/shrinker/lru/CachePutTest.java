package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.EXPLICIT;
import static io.shrinker.lru.RemovalCause.GROUP_REMOVED;
import static io.shrinker.lru.RemovalCause.RECLAIMED;
import static io.shrinker.lru.RemovalCause.REPLACED;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CachePutTest extends CacheFixture {
  @Test
  void eachGroupHasItsOwnKeys() {
    var cache = build(weighed());
    cache.in(acme).put("k", 10L);
    cache.in(bolt).put("k", 20L);
    assertThat(cache.in(acme).getIfPresent("k")).isEqualTo(10);
    assertThat(cache.in(root).getIfPresent("k")).isNull();
    assertThat(cache.in(acme.child("eu")).getIfPresent("k")).isNull();
    assertThat(cache.size()).isEqualTo(2);
    cache.in(acme).invalidateAll();
    assertThat(cache.in(bolt).getIfPresent("k")).isEqualTo(20);
    assertThat(root.usage()).isEqualTo(20);
    cache.invalidateAll();
    assertThat(root.usage()).isZero();
  }

  @Test
  void theChargeIsTheWeightPlusTheOverheadAndFollowsReplacement() {
    var view = build(weighed().entryOverhead(7)).in(acme);
    for (long weight : new long[] {100, 300, 0, 3L << 30, 5}) {
      assertThat(view.put("k", weight)).isTrue();
      assertThat(acme.usage()).isEqualTo(weight + 7);
      assertThat(view.bytes()).isEqualTo(weight + 7);
    }
  }

  @Test
  void anAcceptedPutIsReadableAtOnceInAFullCache() {
    max(acme, 1_000);
    var view = build(weighed()).in(acme);
    Random random = new Random(1);
    for (int i = 0; i < 20_000; i++) {
      int key = random.nextInt(200);
      long weight = 1L + random.nextInt(i % 100 == 0 ? 1_000 : 50);
      assertThat(view.put(key, weight)).isTrue();
      assertThat(view.getIfPresent(key)).isEqualTo(weight);
      assertThat(acme.usage()).isLessThanOrEqualTo(1_000);
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {1_001, 3L << 30, Long.MAX_VALUE})
  void aPutThatCanNeverFitRemovesTheOldValueAndNothingElse(long weight) {
    max(acme, 1_000);
    var view = build(weighed().entryOverhead(10)).in(acme);
    for (int key = 0; key < 10; key++) {
      view.put(key, 90L);
    }
    assertThat(view.put(3, weight)).isFalse();
    assertThat(view.getIfPresent(3)).isNull();
    assertThat(view.size()).isEqualTo(9);
    assertThat(view.stats().refusals()).isEqualTo(1);
  }

  @Test
  void weightsSaturateInAnUnlimitedGroup() {
    var view = build(weighed().entryOverhead(10)).in(acme);
    for (int round = 0; round < 2; round++) {
      for (int key = 0; key < 3; key++) {
        assertThat(view.put(key, Long.MAX_VALUE)).isTrue();
      }
    }
    assertThat(view.bytes()).isEqualTo(acme.usage()).isEqualTo(Long.MAX_VALUE);
    view.invalidateAll();
    assertThat(acme.usage()).isZero();
  }

  @Test
  void aValueThatPointsAtItsGroupOrCacheIsNotChargedForThem() {
    var cache = build(ShrinkableCache.builder(manager, "objects"));
    cache.in(bolt).put("large", new byte[1 << 20]);
    cache.in(acme).put("k", List.of(bolt, manager, cache, cache.in(bolt)));
    assertThat(acme.usage()).isLessThan(1_000);
  }

  @Test
  void removeIfSparesAValuePutAfterTheFilterRan() {
    var view = build(weighed()).in(acme);
    view.put("k", 1L);
    assertThat(view.asMap().values().removeIf(value -> view.put("k", 2L))).isFalse();
    assertThat(view.getIfPresent("k")).isEqualTo(2);
  }

  @Test
  void oneEntryMayTakeTheWholeLimit() {
    max(acme, 1_000);
    var view = build(weighed()).in(acme);
    for (int key = 0; key < 100; key++) {
      view.put(key, 10L);
      assertThat(view.getIfPresent(key)).isNotNull();
    }
    assertThat(view.put("large", 1_000L)).isTrue();
    assertThat(view.put("large", 999L)).isTrue();
    assertThat(view.asMap().replace("large", 998L)).isEqualTo(999);
    assertThat(view.asMap()).isEqualTo(Map.of("large", 998L));
  }

  @Test
  void replacingWithAnEqualWeightInAFullGroupEvictsNothing() {
    max(acme, 1_000);
    var view = build(weighed()).in(acme);
    for (int i = 0; i < 100; i++) {
      assertThat(view.put(i % 10, 100L)).isTrue();
    }
    assertThat(view.size()).isEqualTo(10);
    assertThat(view.stats().removals(RECLAIMED)).isZero();
  }

  @Test
  void aWeigherThatThrowsOrIsNegativeChargesNothing() {
    var view = build(weighed().weigher((key, value) -> 100 / value)).in(acme);
    assertThatThrownBy(() -> view.put("k", 0L)).isInstanceOf(ArithmeticException.class);
    assertThatThrownBy(() -> view.put("k", -1L))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("-100");
    assertThat(view.size()).isZero();
  }

  @Test
  void aPutDoesNotWaitForAnotherThreadsWeigher() throws Exception {
    CountDownLatch release = new CountDownLatch(1);
    var builder =
        weighed()
            .weigher(
                (key, value) -> {
                  if (value == 1) {
                    await(release);
                  }
                  return value;
                });
    var view = build(builder).in(acme);
    var slow = startAndBlock(() -> view.put("k", 1L));
    assertThat(finish(start(() -> view.put("k", 2L)))).isTrue();
    release.countDown();
    assertThat(finish(slow)).isTrue();
  }

  @Test
  void aProtectedTenantKeepsItsEntriesBesideABusyOne() {
    max(root, 1_000);
    acme.setLimits(Limits.none().withMin(300));
    var cache = build(weighed());
    for (int key = 0; key < 5_000; key++) {
      assertThat(cache.in(key < 30 ? acme : bolt).put(key, 10L)).isTrue();
    }
    assertThat(cache.in(acme).size()).isEqualTo(30);
  }

  @Test
  void statsCountPerGroupAndInTotal() {
    max(acme, 100);
    var cache = build(weighed().recordStats());
    var view = cache.in(acme);
    view.put(1, 99L);
    view.put(1, 100L);
    view.put(2, 100L);
    view.put(3, 101L);
    assertThat(view.getIfPresent(2)).isNotNull();
    assertThat(view.getIfPresent(1)).isNull();
    view.invalidate(2);
    assertThat(cache.in(bolt).get(1, key -> 5L)).isEqualTo(5);
    assertThat(cache.in(bolt).get(1, key -> 6L)).isEqualTo(5);

    assertThat(counts(view.stats())).containsExactly(1L, 1L, 0L, 1L, 1L, 1L, 1L);
    assertThat(view.stats().puts()).isEqualTo(3);
    assertThat(counts(cache.in(bolt).stats())).containsExactly(1L, 1L, 1L, 0L, 0L, 0L, 0L);
    assertThat(counts(cache.stats())).containsExactly(2L, 2L, 1L, 1L, 1L, 1L, 1L);
  }

  @Test
  void statsOutliveTheEntriesAndTotalsOutliveTheGroup() {
    var cache = build(weighed().recordStats());
    cache.in(acme).put(1, 1L);
    acme.dropCaches();
    assertThat(cache.in(acme).stats().removals(RECLAIMED)).isEqualTo(1);
    cache.in(acme).put(1, 1L);
    acme.remove();
    assertThat(cache.stats().puts()).isEqualTo(2);
    assertThat(cache.stats().removals(GROUP_REMOVED)).isEqualTo(1);
  }

  @Test
  void hitsAndMissesAreNotCountedUnlessAskedFor() {
    var view = build(weighed()).in(acme);
    assertThat(view.get(1, key -> 1L)).isEqualTo(view.getIfPresent(1));
    assertThat(counts(view.stats())).startsWith(0L, 0L, 1L);
  }

  @Test
  void aBadSettingIsRefusedByName() {
    assertThatThrownBy(() -> weighed().entryOverhead(-1)).hasMessageContaining("entryOverhead");
    assertThatThrownBy(() -> weighed().expireAfterWrite(ofSeconds(-1)))
        .hasMessageContaining("expireAfterWrite");
    assertThatThrownBy(() -> weighed().expireAfterAccess(ofSeconds(-1)))
        .hasMessageContaining("expireAfterAccess");
  }

  @Test
  void nullsAndOtherManagersGroupsAreRefused() {
    var cache = build(weighed());
    assertThatThrownBy(() -> cache.in(acme).put(null, 1L)).isInstanceOf(NullPointerException.class);
    assertThatThrownBy(() -> cache.in(acme).put(1, null)).isInstanceOf(NullPointerException.class);
    try (var other = MemoryManager.builder().watchHeap(false).build()) {
      assertThatThrownBy(() -> cache.in(other.root()).put(1, 1L))
          .isInstanceOf(IllegalArgumentException.class);
    }
  }

  private static List<Long> counts(CacheStats stats) {
    return List.of(
        stats.hits(),
        stats.misses(),
        stats.loads(),
        stats.refusals(),
        stats.removals(EXPLICIT),
        stats.removals(REPLACED),
        stats.removals(RECLAIMED));
  }
}
