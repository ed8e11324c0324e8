package io.shrinker.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.micrometer.ShrinkerMetrics;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CachingConfigurer;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.SimpleCacheResolver;
import org.springframework.cache.support.CompositeCacheManager;
import org.springframework.cache.support.NoOpCacheManager;
import org.springframework.cache.support.NullValue;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.NestedExceptionUtils;

class AutoConfigurationTest {
  @Test
  void comesBeforeBootsOwnAndKeepsAllCachesUnderOneMax() {
    Applications.whole()
        .withPropertyValues("shrinker.limits.max=1MB")
        .run(
            context -> {
              CacheManager caches = context.getBean(CacheManager.class);
              Group root = context.getBean(MemoryManager.class).root();
              for (int i = 0; i < 300; i++) {
                caches.getCache("cache-" + i % 3).put(i, new byte[10_000]);
                assertThat(root.usage()).isLessThanOrEqualTo(1 << 20);
              }
              assertThat(root.child("spring").child("shared").usage()).isGreaterThan(1 << 19);
              assertThat(context.getBean(MemoryManager.class).heapStats()).isPresent();
            });
  }

  @Test
  void standsBackForAChosenCacheType() {
    Applications.whole()
        .withPropertyValues("spring.cache.type=none")
        .run(
            context -> {
              assertThat(context).getBean(CacheManager.class).isInstanceOf(NoOpCacheManager.class);
              assertThat(context).doesNotHaveBean(MemoryManager.class);
            });
  }

  @Test
  void standsBackForTheApplicationsCacheManager() {
    Applications.caching()
        .withBean(ConcurrentMapCacheManager.class)
        .run(
            context ->
                assertThat(context)
                    .hasSingleBean(CacheManager.class)
                    .doesNotHaveBean(MemoryManager.class));
  }

  @Test
  void standsBackForACacheResolverAndReadsNoProperty() {
    Applications.caching()
        .withPropertyValues("shrinker.limits.max=lots")
        .withUserConfiguration(OwnResolver.class)
        .run(context -> assertThat(context).hasNotFailed().doesNotHaveBean(MemoryManager.class));
  }

  @Configuration(proxyBeanMethods = false)
  static class OwnResolver implements CachingConfigurer {
    @Bean
    @Override
    public CacheResolver cacheResolver() {
      return new SimpleCacheResolver(new NoOpCacheManager());
    }
  }

  @Test
  void anUnknownSystemPropertyIsIgnoredAndDefaultsApply() {
    Applications.caching()
        .withSystemProperties("shrinker.log=debug")
        .run(
            context ->
                assertThat(context.getBean(ShrinkerProperties.class).maxTenants())
                    .isEqualTo(10_000));
  }

  @Test
  void theMinOfAllCachesCapsTheTenants() {
    ShrinkerCacheCustomizer weights =
        (name, builder) -> builder.entryOverhead(0).weigher((key, value) -> 100);
    Applications.caching()
        .withPropertyValues("shrinker.limits.min=300", "shrinker.tenants.acme.min=800")
        .withBean(TenantResolver.class, () -> () -> "acme")
        .withBean(ShrinkerCacheCustomizer.class, () -> weights)
        .run(
            context -> {
              for (int key = 0; key < 10; key++) {
                context.getBean(CacheManager.class).getCache("c").put(key, "value");
              }
              Group root = context.getBean(MemoryManager.class).root();
              root.reclaim(Long.MAX_VALUE);
              assertThat(root.usage()).isEqualTo(300);
            });
  }

  @Test
  void aWeigherSeesNullValueAndWhatDoesNotFitIsReturnedUncached() {
    ShrinkerCacheCustomizer weights =
        (name, builder) -> builder.weigher((key, value) -> value instanceof NullValue ? 1 : 2_000);
    Applications.caching()
        .withPropertyValues("shrinker.limits.max=1KB")
        .withBean(ShrinkerCacheCustomizer.class, () -> weights)
        .run(
            context -> {
              Cache cache = context.getBean(CacheManager.class).getCache("c");
              cache.put(1, null);
              assertThat(cache.get(2, () -> "large")).isEqualTo("large");
              assertThat(cache.get(1)).isNotNull();
              assertThat(cache.get(2)).isNull();
            });
  }

  @Test
  void theApplicationsMetricsBeanReplacesTheStarters() {
    try (MemoryManager memory = MemoryManager.builder().watchHeap(false).build()) {
      Applications.caching()
          .withBean("own", ShrinkerMetrics.class, () -> new ShrinkerMetrics(memory))
          .run(
              context ->
                  assertThat(context).getBeanNames(ShrinkerMetrics.class).containsOnly("own"));
    }
  }

  @Test
  void doesNothingUnlessCachingIsEnabled() {
    Applications.bare().run(context -> assertThat(context).doesNotHaveBean(MemoryManager.class));
  }

  @Test
  void cacheNamesAreTheOnlyCaches() {
    Applications.caching()
        .withPropertyValues("spring.cache.cache-names=b, a")
        .run(
            context -> {
              CacheManager caches = context.getBean(CacheManager.class);
              assertThat(caches.getCache("c")).isNull();
              assertThat(caches.getCacheNames()).containsExactly("a", "b");
            });
  }

  @Test
  void aNamedTenantTakesWhatItLeavesOutFromTheDefaults() {
    Applications.caching()
        .withPropertyValues(
            "shrinker.limits.min=1KB",
            "shrinker.limits.low=2KB",
            "shrinker.limits.high=3KB",
            "shrinker.limits.max=4GB",
            "shrinker.tenant-defaults.low=10",
            "shrinker.tenant-defaults.max=20",
            "shrinker.tenants[Acme.com].max=30")
        .run(
            context -> {
              Group all = context.getBean(MemoryManager.class).root().child("spring");
              Limits none = Limits.none();
              assertThat(all.limits())
                  .isEqualTo(none.withMin(1024).withLow(2048).withHigh(3072).withMax(4L << 30));
              assertThat(all.child("tenants").child("Acme.com").limits())
                  .isEqualTo(none.withLow(10).withMax(30));
              assertThat(all.child("tenants").child("other").limits())
                  .isEqualTo(none.withLow(10).withMax(20));
            });
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "shrinker.limits.max=lots",
        "shrinker.limits.max=-1MB",
        "shrinker.limits.max=99999999TB",
        "shrinker.limits.maximum=1MB",
        "shrinker.limits.min=2MB shrinker.limits.max=1MB",
        "shrinker.tenant-defaults.low=-1",
        "shrinker.tenants.acme.high=-1",
        "shrinker.tenants.acme.mx=1MB",
        "shrinker.tenants.acme=1MB",
        "shrinker.max-tenants=0",
        "shrinker.enabled=maybe",
        "shrinker.no-tenant=skip",
        "shrinker.caches.pages.expire-after-access=-1s",
        "shrinker.caches.pages.expire-after-write=soon",
        "shrinker.caches.pages.ttl=1s",
        "shrinker.caches.pages.maximum-size=-1",
        "shrinker.caches.pages.maximum-size=1MB",
        "shrinker.caches.pages.maximum-bytes=-1KB",
        "spring.cache.caffeine.spec=expireAfterWrite=soon",
        "shrinker.expire-after-write=0s"
      })
  void aBadPropertyFailsStartUpWithItsName(String properties) {
    String name = properties.substring(0, properties.indexOf('='));
    Applications.caching()
        .withPropertyValues(properties.split(" ", -1))
        .run(context -> assertThat(context).getFailure().hasStackTraceContaining(name));
  }

  @Test
  void settingsForACacheThatCannotExistFailStartUp() {
    Applications.caching()
        .withPropertyValues("spring.cache.cache-names=a", "shrinker.caches.b.expire-after-write=1s")
        .run(
            context ->
                assertThat(context).getFailure().hasStackTraceContaining("shrinker.caches.b"));
  }

  @Test
  void twoTenantResolversFailStartUp() {
    Applications.caching()
        .withBean("first", TenantResolver.class, () -> () -> "a")
        .withBean("second", TenantResolver.class, () -> () -> "b")
        .run(
            context ->
                assertThat(NestedExceptionUtils.getRootCause(context.getStartupFailure()))
                    .hasMessageContainingAll("first", "second"));
  }

  @Test
  void entriesExpireByThePropertyUnlessACustomizerSaysOtherwise() {
    AtomicLong nanos = new AtomicLong();
    ShrinkerCacheCustomizer customizer =
        (name, builder) -> {
          if (name.equals("lasting")) {
            builder.expireAfterWrite(Duration.ofHours(1));
          }
        };
    Applications.caching()
        .withPropertyValues("shrinker.expire-after-write=1m")
        .withBean(MemoryManager.class, () -> MemoryManager.builder().clock(nanos::get).build())
        .withBean(ShrinkerCacheCustomizer.class, () -> customizer)
        .run(
            context -> {
              Cache brief = context.getBean(CacheManager.class).getCache("brief");
              Cache lasting = context.getBean(CacheManager.class).getCache("lasting");
              brief.put(1, "a");
              lasting.put(1, "a");
              nanos.set(Duration.ofMinutes(2).toNanos());
              assertThat(brief.get(1)).isNull();
              assertThat(lasting.get(1)).isNotNull();
            });
  }

  @Test
  void earlyAndLateCachesHaveMetersUntilTheContextCloses() {
    MeterRegistry registry = new SimpleMeterRegistry();
    Applications.caching()
        .run(
            context -> {
              CacheManager caches = context.getBean(CacheManager.class);
              caches.getCache("early").put(1, "a");
              context.getBeansOfType(MeterBinder.class).values().forEach(b -> b.bindTo(registry));
              caches.getCache("late").put(1, "a");
              assertThat(registry.get("cache.size").tag("cache.manager", "cacheManager").gauges())
                  .extracting(gauge -> gauge.getId().getTag("name") + "=" + gauge.value())
                  .containsExactlyInAnyOrder("early=1.0", "late=1.0");
              assertThat(registry.find("shrinker.group.usage").gauges()).isNotEmpty();
            });
    assertThat(registry.getMeters()).isEmpty();
  }

  @Test
  void aCacheManagerThatAPostProcessorWrapsStillStartsAndHasMeters() {
    MeterRegistry registry = new SimpleMeterRegistry();
    BeanPostProcessor wrapper =
        new BeanPostProcessor() {
          @Override
          public Object postProcessAfterInitialization(Object bean, String name) {
            return bean instanceof CacheManager caches ? new CompositeCacheManager(caches) : bean;
          }
        };
    Applications.caching()
        .withBean(BeanPostProcessor.class, () -> wrapper)
        .run(
            context -> {
              context.getBeansOfType(MeterBinder.class).values().forEach(b -> b.bindTo(registry));
              context.getBean(CacheManager.class).getCache("wrapped").put(1, "a");
              assertThat(registry.get("cache.size").gauge().value()).isOne();
            });
    assertThat(registry.getMeters()).isEmpty();
  }

  @Test
  void needsNoMicrometer() {
    Applications.caching()
        .withClassLoader(new FilteredClassLoader("io.micrometer.core"))
        .run(
            context ->
                assertThat(context)
                    .hasSingleBean(TenantCacheManager.class)
                    .doesNotHaveBean("shrinkerMetrics")
                    .doesNotHaveBean("shrinkerCacheMeters"));
  }

  @Test
  void idesAreToldOfEachProperty() throws IOException {
    Path metadata = Path.of("target/classes/META-INF/spring-configuration-metadata.json");
    assertThat(Files.readString(metadata, UTF_8))
        .contains(
            "\"shrinker.limits.max\"",
            "\"shrinker.tenant-defaults.min\"",
            "\"shrinker.tenants\"",
            "\"shrinker.enabled\"",
            "\"shrinker.no-tenant\"",
            "\"shrinker.caches\"",
            "\"shrinker.max-tenants\"",
            "\"shrinker.expire-after-write\"",
            "Usage that is never exceeded");
  }
}
