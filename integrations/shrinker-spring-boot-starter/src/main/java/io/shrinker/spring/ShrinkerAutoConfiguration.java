package io.shrinker.spring;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import io.shrinker.micrometer.ShrinkableCacheMetrics;
import io.shrinker.micrometer.ShrinkerMetrics;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.cache.CacheManager;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Primary;
import org.springframework.context.annotation.Role;
import org.springframework.core.env.Environment;

/**
 * Provides the {@link CacheManager}, a {@link MemoryManager} unless there is one, their meters and
 * the actuator endpoint.
 *
 * <p>It applies when caching is enabled. Unless {@code shrinker.enabled} is true, it stands back if
 * the application has set up its own {@code CacheManager} or another provider. Public only so that
 * it can be excluded, imported or ordered against.
 */
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration", // Boot 3
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration" // Boot 4
    },
    // These make the beans by which another provider is known.
    afterName = {
      "org.springframework.boot.autoconfigure.data.couchbase.CouchbaseDataAutoConfiguration",
      "org.springframework.boot.autoconfigure.data.redis.RedisAutoConfiguration",
      "org.springframework.boot.autoconfigure.hazelcast.HazelcastAutoConfiguration",
      "org.springframework.boot.data.couchbase.autoconfigure.DataCouchbaseAutoConfiguration",
      "org.springframework.boot.data.redis.autoconfigure.DataRedisAutoConfiguration",
      "org.springframework.boot.hazelcast.autoconfigure.HazelcastAutoConfiguration"
    })
@Conditional(ManagesCachesCondition.class)
@EnableConfigurationProperties(ShrinkerProperties.class)
public final class ShrinkerAutoConfiguration {
  private static final Logger LOG = LoggerFactory.getLogger(ShrinkerAutoConfiguration.class);
  private static final String MANAGER = "shrinkerCacheManager";

  ShrinkerAutoConfiguration() {}

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static CurrentTenant shrinkerCurrentTenant(ObjectProvider<TenantResolver> resolvers) {
    return new CurrentTenant(resolvers::getIfAvailable);
  }

  @Bean
  static TenantBinding shrinkerTenantBinding(BeanFactory beans, CurrentTenant current) {
    return new TenantBinding(beans, current);
  }

  @Bean
  static AsyncTenantPropagation shrinkerAsyncTenantPropagation(CurrentTenant current) {
    return new AsyncTenantPropagation(current);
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

  @Bean
  TenantGroups shrinkerTenantGroups(MemoryManager memory, ShrinkerProperties properties) {
    return new TenantGroups(memory.root(), properties);
  }

  @Bean
  NoTenantPolicy shrinkerNoTenantPolicy(ShrinkerProperties properties, CurrentTenant current) {
    return new NoTenantPolicy(properties.noTenant(), current.hasResolver());
  }

  @Bean
  CacheFactory shrinkerCacheFactory(
      MemoryManager memory,
      TenantGroups groups,
      CurrentTenant current,
      NoTenantPolicy noTenant,
      ShrinkerProperties properties,
      Environment environment,
      ObjectProvider<ShrinkerCacheCustomizer> customizerBeans) {
    List<ShrinkerCacheCustomizer> customizers = customizerBeans.orderedStream().toList();
    CacheConfigurer configurer = new CacheConfigurer(properties, environment);
    LOG.atLevel(configurer.ignoresSomething() ? Level.WARN : Level.INFO)
        .log(
            "Shrinker manages {}; {}; shrinker.no-tenant is {}",
            configurer.describe(),
            current.hasResolver()
                ? "each tenant has its own entries"
                : "there is no TenantResolver",
            properties.noTenant().name().toLowerCase(Locale.ROOT));
    return new CacheFactory(
        configurer.names(),
        name -> {
          var builder = ShrinkableCache.<Object, Object>builder(memory, name).recordStats();
          configurer.configure(name, builder);
          customizers.forEach(customizer -> customizer.customize(name, builder));
          return new TenantAwareCache(builder.build(), groups, current, noTenant);
        });
  }

  /** What the manager needs, under either of its names. */
  record CacheFactory(List<String> names, Function<String, TenantAwareCache> create) {}

  /** Has the name of Boot's own bean, which annotations may refer to. */
  @Bean({"cacheManager", MANAGER})
  @ConditionalOnMissingBean(CacheManager.class)
  TenantCacheManager cacheManager(CacheFactory factory, CacheRegistry cacheRegistry) {
    return new TenantCacheManager(factory.names(), factory.create(), cacheRegistry);
  }

  /** Stands beside the application's own managers, under {@code shrinker.enabled=true}. */
  @Bean(MANAGER)
  @Primary
  @ConditionalOnMissingBean
  TenantCacheManager shrinkerCacheManager(CacheFactory factory, CacheRegistry cacheRegistry) {
    return new TenantCacheManager(factory.names(), factory.create(), cacheRegistry);
  }

  /** Two primary managers would stop the start, and the application's may wrap this one. */
  @Bean
  static BeanFactoryPostProcessor shrinkerYieldToPrimaryCacheManager() {
    return beans -> {
      for (String name : beans.getBeanNamesForType(CacheManager.class, true, false)) {
        if (!name.equals(MANAGER)
            && beans.containsBeanDefinition(MANAGER)
            && beans.containsBeanDefinition(name)
            && beans.getBeanDefinition(name).isPrimary()) {
          beans.getBeanDefinition(MANAGER).setPrimary(false);
        }
      }
    };
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(ConditionalOnAvailableEndpoint.class)
  static final class Actuator {
    @Bean
    @ConditionalOnAvailableEndpoint
    ShrinkerEndpoint shrinkerEndpoint(
        MemoryManager memory, TenantGroups groups, CacheRegistry caches) {
      return new ShrinkerEndpoint(memory, groups, caches);
    }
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
    MeterBinder shrinkerCacheMeters(CacheRegistry cacheRegistry, ListableBeanFactory beans) {
      // Boot's tag is the bean's name, less that ending.
      String manager = beans.containsBeanDefinition(MANAGER) ? "shrinker" : "cacheManager";
      return registry ->
          cacheRegistry.observe(
              cache -> {
                // The tags that Boot gives other caches: Prometheus wants the same keys on all.
                Tags tags = Tags.of("cache.manager", manager, "name", cache.name());
                new ShrinkableCacheMetrics(cache, tags).bindTo(registry);
              });
    }
  }
}
