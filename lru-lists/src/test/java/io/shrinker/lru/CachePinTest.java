package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.CLOSED;
import static io.shrinker.lru.RemovalCause.EXPIRED;
import static io.shrinker.lru.RemovalCause.EXPLICIT;
import static io.shrinker.lru.RemovalCause.REPLACED;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CachePinTest extends CacheFixture {
  private final ShrinkableCache<Object, Long> cache = build(listened());
  private final CacheView<Object, Long> view = cache.in(acme);

  @Test
  void aPinnedEntryOutlastsPressureUntilItsLastPinCloses() {
    max(acme, 100);
    assertThat(view.pin("k")).isNull();
    view.put("k", 60L);
    var first = view.pin("k");
    try (var second = view.pin("k")) {
      first.close();
      first.close();
      for (int key = 0; key < 100; key++) {
        assertThat(view.put(key, 10L)).isTrue();
      }
      assertThat(view.put("large", 41L)).isFalse();
      root.dropCaches();
      assertThat(view.getIfPresent("k")).isEqualTo(second.value()).isEqualTo(60);
      assertThat(acme.usage()).isEqualTo(60);
    }
    assertThat(view.put("large", 41L)).isTrue();
    assertThat(view.getIfPresent("k")).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"EXPLICIT", "REPLACED", "EXPIRED", "GROUP_REMOVED"})
  void anEntryRemovedWhilePinnedStaysChargedAndUndisposed(RemovalCause cause) {
    var timed = build(listened().expireAfterWrite(ofSeconds(10)));
    var own = timed.in(acme);
    own.put("k", 60L);
    try (var pin = own.pin("k")) {
      switch (cause) {
        case EXPLICIT -> own.invalidate("k");
        case REPLACED -> own.put("k", 0L);
        case EXPIRED -> advance(ofSeconds(11));
        default -> acme.remove();
      }
      manager.maintain();
      assertThat(own.getIfPresent("k")).isEqualTo(cause == REPLACED ? Long.valueOf(0) : null);
      assertThat(pin.value()).isEqualTo(60);
      assertThat(root.usage()).isEqualTo(60);
      timed.in(bolt).put("marker", 1L);
      timed.in(bolt).invalidate("marker");
      expectRemoved(new Removed(bolt, "marker", 1L, EXPLICIT));
      removed.clear();
    }
    expectRemoved(new Removed(acme, "k", 60L, cause));
    assertThat(root.usage()).isZero();
  }

  @Test
  void aPinOutlivesItsCache() {
    view.put("k", 60L);
    try (var pin = view.pin("k")) {
      cache.close();
      assertThat(pin.value()).isEqualTo(60);
      assertThat(removed).isEmpty();
    }
    expectRemoved(new Removed(acme, "k", 60L, CLOSED));
  }

  @Test
  void reclaimDoesNotSpinOnPinnedEntries() {
    max(acme, 1_000);
    List<CacheView.Pin<Long>> pins = new ArrayList<>();
    for (int key = 0; key < 1_000; key++) {
      view.put(key, 1L);
      pins.add(view.pin(key));
    }
    for (int key = 0; key < 100; key++) {
      assertThat(view.put("more", 1L)).isFalse();
    }
    assertThat(acme.stats().objectsScanned()).isLessThan(10_000);
    pins.forEach(CacheView.Pin::close);
    assertThat(view.put("more", 1_000L)).isTrue();
  }
}
