package io.shrinker.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;

/** The properties of single caches, and Caffeine's spec. */
class CacheSettingsTest {
  private final AtomicLong nanos = new AtomicLong();
  private final ApplicationContextRunner application =
      Applications.caching()
          .withBean(
              MemoryManager.class,
              () -> MemoryManager.builder().watchHeap(false).clock(nanos::get).build());

  /** Returns after how many minutes an entry is gone, if it is read every so many. */
  private int life(CacheManager caches, String name, int readEvery) {
    Cache cache = caches.getCache(name);
    cache.put(1, "value");
    int minutes = 0;
    while (minutes < 100 && cache.get(1) != null) {
      minutes += readEvery;
      nanos.addAndGet(Duration.ofMinutes(readEvery).toNanos() + 1);
    }
    return minutes;
  }

  @Test
  void aCachesOwnExpiryComesBeforeTheSpec() {
    application
        .withPropertyValues(
            "spring.cache.caffeine.spec= expireAfterWrite = 10m, expireAfterAccess=PT3M,",
            "shrinker.caches.userById.expire-after-write=20m",
            "shrinker.caches[a.b].expire-after-access=6m")
        .run(
            context -> {
              CacheManager caches = context.getBean(CacheManager.class);
              assertThat(life(caches, "other", 1)).isEqualTo(10);
              assertThat(life(caches, "other", 4)).isEqualTo(4);
              assertThat(life(caches, "userById", 1)).isEqualTo(20);
              assertThat(life(caches, "a.b", 4)).isEqualTo(12);
            });
  }

  @Test
  void sizesAndBytesBoundEachTenantsPartOfACache() {
    AtomicReference<String> tenant = new AtomicReference<>();
    ShrinkerCacheCustomizer weights =
        (name, builder) -> builder.entryOverhead(0).weigher((key, value) -> 128);
    application
        .withBean(TenantResolver.class, () -> tenant::get)
        .withBean(ShrinkerCacheCustomizer.class, () -> weights)
        .withPropertyValues(
            "spring.cache.caffeine.spec=maximumSize=2_0",
            "shrinker.caches.large.maximum-size=30",
            "shrinker.caches.none.maximum-size=0",
            "shrinker.caches.light.maximum-bytes=1KB")
        .run(
            context -> {
              Map<String, Integer> expected =
                  Map.of("other", 20, "large", 30, "none", 0, "light", 8);
              expected.forEach(
                  (name, size) -> {
                    Cache cache = context.getBean(CacheManager.class).getCache(name);
                    for (int key = 0; key < 200; key++) {
                      tenant.set("tenant-" + key % 2);
                      assertThat(cache.get(key, () -> "value")).isEqualTo("value");
                    }
                    long held = ((ShrinkableCache<?, ?>) cache.getNativeCache()).size();
                    assertThat(held).as(name).isEqualTo(2L * size);
                  });
            });
  }

  @Test
  void theExpiryOfAllCachesComesBeforeTheSpec() {
    application
        .withPropertyValues(
            "spring.cache.caffeine.spec=expireAfterWrite=1h", "shrinker.expire-after-write=5m")
        .run(context -> assertThat(life(context.getBean(CacheManager.class), "c", 1)).isEqualTo(5));
  }

  @ParameterizedTest
  @CsvSource({"2d,PT48H", "1_0H,PT10H", "90s,PT1M30S", "pt0.5s,PT0.5S", "0s,PT0.000000001S"})
  void aSpecHasCaffeinesDurations(String text, Duration expected) {
    assertThat(CaffeineSpecProperty.parse("expireAfterWrite=" + text).settings().expireAfterWrite())
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "expireAfterWrite",
        "expireAfterWrite=10",
        "expireAfterWrite=10ms",
        "expireAfterWrite=-1s",
        "expireAfterAccess=-PT1S",
        "expireAfterAccess=Pizza",
        "recordStats,recordStats",
        "maximumSize=-1",
        "maximumSize=many",
        "maximumsize=1"
      })
  void aBadSpecIsRefusedByName(String spec) {
    assertThatThrownBy(() -> CaffeineSpecProperty.parse(spec))
        .hasMessageContainingAll("spring.cache.caffeine.spec", spec);
  }
}
