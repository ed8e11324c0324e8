package io.shrinker.lru.cache;

import static io.shrinker.lru.RemovalCause.EXPIRED;
import static io.shrinker.lru.RemovalCause.RECLAIMED;
import static io.shrinker.lru.RemovalCause.REPLACED;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.shrinker.lru.CacheFixture;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.removal.RemovalReason;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TenantBoundTest extends CacheFixture {
  private static void fill(CacheView<Object, Long> view, int from, int to) {
    for (int key = from; key < to; key++) {
      assertThat(view.put(key, 10L)).isTrue();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 100, 20_000})
  void eachGroupKeepsExactlyItsMaximumSizeAndTheNewestEntry(int maximum) {
    var cache = build(weighed().maximumSize(maximum));
    var view = cache.in(acme);
    fill(cache.in(bolt), 0, maximum);
    for (int key = 0; key < 2 * maximum + 10; key++) {
      view.put(key, 10L);
      assertThat(view.getIfPresent(key)).isEqualTo(10);
      assertThat(acme.usage()).isEqualTo(10L * Math.min(key + 1, maximum));
    }
    assertThat(view.stats().removals(RECLAIMED)).isEqualTo(maximum + 10);
    assertThat(cache.in(bolt).size()).isEqualTo(maximum);
  }

  @Test
  void aNegativeBoundIsRefusedByNameAndZeroCachesNothing() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> weighed().maximumSize(-1))
        .withMessageContaining("maximumSize");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> weighed().maximumBytes(-1))
        .withMessageContaining("maximumBytes");
    var view = build(weighed().maximumSize(0)).in(acme);
    assertThat(view.put("k", 1L)).isFalse();
    assertThat(view.get("k", key -> 2L)).isEqualTo(2);
    assertThat(view.size()).isZero();
  }

  @Test
  void anEntryOverTheMaximumBytesEvictsNothingAndOneAtItEvictsAll() {
    var view = build(weighed().maximumBytes(200_000)).in(acme);
    fill(view, 0, 20_000);
    assertThat(view.put("large", 200_001L)).isFalse();
    assertThat(view.put("large", Long.MAX_VALUE)).isFalse();
    assertThat(view.size()).isEqualTo(20_000);
    assertThat(view.put("large", 200_000L)).isTrue();
    assertThat(view.size()).isEqualTo(1);
  }

  @Test
  void weightsBeyondAnIntCount() {
    var view = build(weighed().maximumBytes(7L << 30)).in(acme);
    for (int key = 0; key < 5; key++) {
      assertThat(view.put(key, 3L << 30)).isTrue();
    }
    assertThat(view.bytes()).isEqualTo(6L << 30);
  }

  @Test
  void aValueThatGrowsEvictsOthersAndNotItself() {
    var view = build(listened().maximumBytes(20)).in(acme);
    fill(view, 0, 2);
    view.getIfPresent(1);
    assertThat(view.put(0, 15L)).isTrue();
    expectRemoved(new Removed(acme, 1, 10L, RECLAIMED), new Removed(acme, 0, 10L, REPLACED));
  }

  @Test
  void pinnedValuesCountAndStay() {
    var view = build(weighed().maximumSize(1).maximumBytes(15)).in(acme);
    view.put("pinned", 10L);
    try (var unused = view.pin("pinned")) {
      assertThat(view.put("other", 1L)).isFalse();
      view.invalidate("pinned");
      assertThat(view.put("other", 6L)).isFalse();
      assertThat(view.put("other", 5L)).isTrue();
    }
    assertThat(view.put("other", 15L)).isTrue();
  }

  @Test
  void expiredEntriesGoFirst() {
    var view = build(weighed().maximumSize(2).expireAfterWrite(ofSeconds(10))).in(acme);
    view.put("old", 1L);
    advance(ofSeconds(5));
    view.put("young", 1L);
    view.getIfPresent("old");
    advance(ofSeconds(5));
    view.put("new", 1L);
    assertThat(view.asMap()).containsOnlyKeys("young", "new");
    assertThat(view.stats().removals(EXPIRED)).isEqualTo(1);
  }

  @Test
  void roomComesBackHoweverTheEntriesLeft() {
    CacheInternals.setSoft(root, true);
    var view = build(weighed().maximumSize(20_000).maximumBytes(200_000)).in(acme);
    Runnable[] ways = {view::invalidateAll, acme::dropCaches, () -> CacheInternals.collect(view)};
    fill(view, 0, 20_000);
    for (Runnable way : ways) {
      way.run();
      fill(view, 0, 20_000);
      assertThat(view.size()).isEqualTo(20_000);
    }
  }

  @Test
  void aSegmentThatWasEmptiedRegainsItsShare() {
    var view = build(weighed().maximumSize(20_000)).in(acme);
    fill(view, 0, 20_000);
    var tenant = CacheInternals.tenantOf(view);
    tenant.change(0, segment -> segment.clear(RemovalReason.RECLAIMED));
    fill(view, 20_000, 60_000);
    assertThat(view.size()).isEqualTo(20_000);
    assertThat(tenant.allSegments())
        .hasSizeGreaterThan(1)
        .allMatch(segment -> segment.size > (20_000 >> segment.depth) * 0.9);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 50, 10_000})
  void racingWritersAreNeverRefusedAndNeverPassTheBound(int maximum) throws Exception {
    var view = build(weighed().maximumSize(maximum).maximumBytes(10L * maximum + 10)).in(acme);
    race(
        4,
        thread -> {
          Random random = new Random(thread);
          for (int i = 0; i < 10_000; i++) {
            assertThat(view.put(random.nextInt(4 * maximum), 1L + random.nextInt(20))).isTrue();
            if (maximum < 100) { // With several segments, size() is not of one moment.
              assertThat(view.size()).isLessThanOrEqualTo(maximum);
            }
          }
        });
    assertThat(view.size()).isBetween(maximum / 2L, (long) maximum);
    assertThat(view.bytes()).isLessThanOrEqualTo(10L * maximum + 10);
  }
}
