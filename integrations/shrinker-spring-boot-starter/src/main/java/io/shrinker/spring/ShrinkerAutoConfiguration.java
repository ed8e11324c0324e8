package io.shrinker.spring;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import io.shrinker.micrometer.ShrinkableCacheMetrics;
import io.shrinker.micrometer.ShrinkerMetrics;
import java.time.Duration;
import java.util.List;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cache.CacheManager;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;

/**
 * Provides the {@link CacheManager}, a {@link MemoryManager} unless there is one, and their meters.
 *
 * <p>It applies when caching is enabled, and stands back for the application's own {@code
 * CacheManager}, a bean named {@code cacheResolver}, or {@code spring.cache.type}. Public only so
 * that it can be excluded, imported or ordered against.
 */
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration", // Boot 3
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration" // Boot 4
    })
@ConditionalOnBean(CacheAspectSupport.class)
@ConditionalOnMissingBean(value = CacheManager.class, name = "cacheResolver")
@Conditional(NoCacheTypeCondition.class)
@EnableConfigurationProperties(ShrinkerProperties.class)
public final class ShrinkerAutoConfiguration {
  ShrinkerAutoConfiguration() {}

  @Bean
  static TenantBinding shrinkerTenantBinding(BeanFactory beans) {
    return new TenantBinding(beans);
  }

  @Bean
  @ConditionalOnMissingBean
  MemoryManager shrinkerMemoryManager() {
    return MemoryManager.create();
  }

  @Bean
  CacheRegistry shrinkerCacheRoster() {
    return new CacheRegistry();
  }

  /** Has the name of Boot's own bean, which annotations may refer to. */
  @Bean
  TenantCacheManager cacheManager(
      MemoryManager memory,
      CacheRegistry cacheRegistry,
      ShrinkerProperties properties,
      Environment environment,
      ObjectProvider<TenantResolver> resolvers,
      ObjectProvider<ShrinkerCacheCustomizer> customizerBeans) {
    TenantGroups groups = new TenantGroups(memory.root(), properties);
    TenantResolver resolver = resolvers.getIfAvailable(() -> () -> null);
    List<ShrinkerCacheCustomizer> customizers = customizerBeans.orderedStream().toList();
    Duration life = properties.expireAfterWrite();
    // Read by name, because Boot's class for these properties moved between versions.
    List<String> names =
        Binder.get(environment)
            .bind("spring.cache.cache-names", Bindable.listOf(String.class))
            .orElseGet(List::of);
    return new TenantCacheManager(
        names.stream().filter(name -> !name.isEmpty()).toList(),
        name -> {
          var builder = ShrinkableCache.<Object, Object>builder(memory, name).recordStats();
          if (life != null) {
            builder.expireAfterWrite(life);
          }
          customizers.forEach(customizer -> customizer.customize(name, builder));
          return new TenantAwareCache(builder.build(), groups, resolver);
        },
        cacheRegistry);
  }

  /** Boot binds each {@code MeterBinder} bean to the application's registries. */
  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterRegistry.class)
  static final class Meters {
    @Bean
    @ConditionalOnMissingBean
    ShrinkerMetrics shrinkerMetrics(MemoryManager memory) {
      return new ShrinkerMetrics(memory);
    }

    /** Binds each cache as it is made; Boot would bind only those that exist at start-up. */
    @Bean
    MeterBinder shrinkerCacheMeters(CacheRegistry cacheRegistry) {
      return registry ->
          cacheRegistry.observe(
              cache -> {
                // The tags that Boot gives other caches: Prometheus wants the same keys on all.
                Tags tags = Tags.of("cache.manager", "cacheManager", "name", cache.name());
                new ShrinkableCacheMetrics(cache, tags).bindTo(registry);
              });
    }
  }
}
