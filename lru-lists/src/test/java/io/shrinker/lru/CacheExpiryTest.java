package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.EXPIRED;
import static io.shrinker.lru.RemovalCause.RECLAIMED;
import static io.shrinker.lru.RemovalCause.REPLACED;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CacheExpiryTest extends CacheFixture {
  @Test
  void anEntryExpiresAfterItsLastWriteHoweverOftenItIsRead() {
    var view = build(listened().expireAfterWrite(ofSeconds(10))).in(acme);
    view.put("k", 1L);
    advance(ofSeconds(6));
    view.put("k", 2L);
    advance(ofSeconds(10).minusNanos(1));
    assertThat(view.getIfPresent("k")).isEqualTo(2);
    advance(Duration.ofNanos(1));
    assertThat(view.getIfPresent("k")).isNull();
    assertThat(view.get("k", key -> 3L)).isEqualTo(3);
    expectRemoved(new Removed(acme, "k", 1L, REPLACED), new Removed(acme, "k", 2L, EXPIRED));
  }

  @Test
  void readsPutOffExpiryAfterAccessButNotAfterWrite() {
    var view =
        build(weighed().expireAfterAccess(ofSeconds(10)).expireAfterWrite(ofSeconds(60))).in(acme);
    view.put("read", 1L);
    view.put("idle", 1L);
    for (int i = 0; i < 6; i++) {
      advance(ofSeconds(9));
      manager.maintain();
      assertThat(view.getIfPresent("read")).isNotNull();
    }
    assertThat(view.getIfPresent("idle")).isNull();
    advance(ofSeconds(6));
    assertThat(view.getIfPresent("read")).isNull();
  }

  @Test
  void anExpiredEntryIsAbsentHoweverItIsAskedFor() {
    var view = build(weighed().expireAfterWrite(ofSeconds(10))).in(acme);
    for (int key = 0; key < 8; key++) {
      view.put(key, 1L);
    }
    advance(ofSeconds(10));
    var map = view.asMap();
    assertThat(map.entrySet().iterator().hasNext()).isFalse();
    assertThat(map.containsValue(1L)).isFalse();
    assertThat(map.containsKey(0)).isFalse();
    assertThat(view.pin(1)).isNull();
    assertThat(map.remove(2)).isNull();
    assertThat(map.replace(3, 2L)).isNull();
    assertThat(map.putIfAbsent(4, 2L)).isNull();
    assertThat(map.put(5, 2L)).isNull();
    assertThat(map.merge(6, 2L, Long::sum)).isEqualTo(2);
    assertThat(map.remove(7, 1L)).isFalse();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void entriesLeaveAnIdleGroup(boolean afterWrite) {
    var view = build(expiring(weighed(), afterWrite)).in(acme);
    for (int key = 0; key < 20_000; key++) {
      view.put(key, 1L);
    }
    advance(ofSeconds(200));
    eventually(() -> acme.usage() == 0);
    assertThat(view.stats().removals(EXPIRED)).isEqualTo(20_000);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void expiredEntriesGoBeforeLiveOnes(boolean afterWrite) {
    // No timer runs: one that had removed entries and not yet uncharged them would cost live ones.
    try (var idle = managerBuilder().clock(clock::get).executor(task -> {}).build()) {
      Group tenant = idle.root().child("acme");
      max(tenant, 1_000);
      var view = expiring(weighed(idle), afterWrite).build().in(tenant);
      for (int key = 0; key < 1_000; key++) {
        view.put(key, 1L);
      }
      for (int key = 500; key < 1_000; key++) {
        assertThat(view.getIfPresent(key)).isNotNull();
      }
      advance(ofSeconds(50));
      for (int key = 0; key < 500; key++) {
        assertThat(afterWrite ? view.put(key, 1L) : view.getIfPresent(key) != null).isTrue();
      }
      advance(ofSeconds(51));
      for (int key = 1_000; key < 1_500; key++) {
        view.put(key, 1L);
      }
      assertThat(view.stats().removals(RECLAIMED)).isZero();
      assertThat(view.stats().removals(EXPIRED)).isEqualTo(500);
      assertThat(tenant.usage()).isEqualTo(view.bytes());
      tenant.dropCaches();
      assertThat(idle.root().usage()).isZero();
    }
  }

  @Test
  void aDurationTooLongForNanosecondsMeansNever() {
    Duration forever = ofSeconds(Long.MAX_VALUE);
    var view = build(weighed().expireAfterWrite(forever).expireAfterAccess(forever)).in(acme);
    view.put("k", 1L);
    advance(Duration.ofDays(10_000));
    manager.maintain();
    assertThat(view.getIfPresent("k")).isEqualTo(1);
  }

  @Test
  void aCacheWithoutExpiryNeverReadsTheClockToPutOrGet() {
    Thread self = Thread.currentThread();
    AtomicInteger reads = new AtomicInteger();
    try (var counting =
        MemoryManager.builder()
            .watchHeap(false)
            .clock(() -> Thread.currentThread().equals(self) ? reads.incrementAndGet() : 0)
            .build()) {
      var view = ShrinkableCache.builder(counting, "plain").build().in(counting.root());
      reads.set(0);
      view.put("k", "v");
      assertThat(view.getIfPresent("k")).isEqualTo("v");
      assertThat(reads).hasValue(0);
    }
  }

  private static ShrinkableCache.Builder<Object, Long> expiring(
      ShrinkableCache.Builder<Object, Long> builder, boolean afterWrite) {
    Duration life = ofSeconds(100);
    return afterWrite ? builder.expireAfterWrite(life) : builder.expireAfterAccess(life);
  }
}
