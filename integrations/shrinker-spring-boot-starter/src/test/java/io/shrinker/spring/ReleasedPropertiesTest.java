package io.shrinker.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;

/** Each property and group path of 0.1.0 has its effect. Applications rely on all of them. */
class ReleasedPropertiesTest {
  private static Limits limits(long min) {
    return Limits.none().withMin(min).withLow(min + 1).withHigh(min + 2).withMax(min + 3);
  }

  @Test
  void limitsOfAllCachesAndOfTenants() {
    Applications.caching()
        .withPropertyValues(
            "shrinker.limits.min=100",
            "shrinker.limits.low=101",
            "shrinker.limits.high=102",
            "shrinker.limits.max=103",
            "shrinker.tenant-defaults.min=10",
            "shrinker.tenant-defaults.low=11",
            "shrinker.tenant-defaults.high=12",
            "shrinker.tenant-defaults.max=13",
            "shrinker.tenants.Acme-1.min=20",
            "shrinker.tenants.Acme-1.low=21",
            "shrinker.tenants.Acme-1.high=22",
            "shrinker.tenants.Acme-1.max=23")
        .run(
            context -> {
              Group all = context.getBean(MemoryManager.class).root().child("spring");
              assertThat(all.limits()).isEqualTo(limits(100));
              assertThat(all.findChild("shared").orElseThrow().limits()).isEqualTo(Limits.none());
              assertThat(all.child("tenants").child("other").limits()).isEqualTo(limits(10));
              assertThat(all.child("tenants").child("Acme-1").limits()).isEqualTo(limits(20));
            });
  }

  @Test
  void tenantCountExpiryAndCacheNames() {
    AtomicLong nanos = new AtomicLong();
    AtomicReference<String> tenant = new AtomicReference<>();
    Applications.caching()
        .withPropertyValues(
            "shrinker.max-tenants=2",
            "shrinker.expire-after-write=1s",
            "spring.cache.cache-names=a")
        .withBean(MemoryManager.class, () -> MemoryManager.builder().clock(nanos::get).build())
        .withBean(TenantResolver.class, () -> tenant::get)
        .run(
            context -> {
              CacheManager caches = context.getBean("cacheManager", CacheManager.class);
              assertThat(caches.getCache("b")).isNull();
              Cache cache = caches.getCache("a");
              for (int i = 0; i < 3; i++) {
                tenant.set("t" + i);
                cache.put(1, "value");
              }
              Group root = context.getBean(MemoryManager.class).root();
              assertThat(root.child("spring").child("tenants").children()).hasSize(2);
              assertThat(cache.get(1)).isNotNull();
              nanos.set(2_000_000_000);
              assertThat(cache.get(1)).isNull();
            });
  }
}
