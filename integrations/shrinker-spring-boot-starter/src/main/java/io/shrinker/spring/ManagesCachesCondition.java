package io.shrinker.spring;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.ConfigurationCondition;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.util.ClassUtils;

/**
 * Matches unless the application caches some other way, and logs the reason if it does not match.
 *
 * <p>Boot picks a provider from what is on the class path and in the context, with no property set.
 * Replacing a shared store by this JVM's heap would serve stale values, so the signs below follow
 * Boot's own conditions. Only its in-memory map, and Caffeine as set by properties, are replaced.
 */
final class ManagesCachesCondition extends SpringBootCondition implements ConfigurationCondition {
  private static final Logger LOG = LoggerFactory.getLogger(ShrinkerAutoConfiguration.class);
  private static final String CAFFEINE = "com.github.benmanes.caffeine.cache.";

  /** A provider is set up if that class is present, and a bean of that type where one is given. */
  private record Provider(String name, String className, @Nullable String beanType) {
    static Provider byBean(String name, String beanType) {
      return new Provider(name, beanType, beanType);
    }
  }

  private static final List<Provider> PROVIDERS =
      List.of(
          Provider.byBean("its own CacheManager", CacheManager.class.getName()),
          Provider.byBean("its own Cache beans", Cache.class.getName()),
          Provider.byBean("JCache", "javax.cache.CacheManager"),
          new Provider(
              "Hazelcast",
              "com.hazelcast.spring.cache.HazelcastCacheManager",
              "com.hazelcast.core.HazelcastInstance"),
          Provider.byBean("Couchbase", "org.springframework.data.couchbase.CouchbaseClientFactory"),
          new Provider(
              "Infinispan",
              "org.infinispan.spring.embedded.provider.SpringEmbeddedCacheManager",
              null),
          Provider.byBean(
              "Redis", "org.springframework.data.redis.connection.RedisConnectionFactory"),
          new Provider("Cache2k", "org.cache2k.extra.spring.SpringCache2kCacheManager", null),
          // Settings in code cannot be read, so they would be lost.
          Provider.byBean("Caffeine", CAFFEINE + "Caffeine"),
          Provider.byBean("Caffeine", CAFFEINE + "CaffeineSpec"),
          Provider.byBean("Caffeine", CAFFEINE + "CacheLoader"),
          Provider.byBean(
              "a CacheManagerCustomizer",
              "org.springframework.boot.autoconfigure.cache.CacheManagerCustomizer"), // Boot 3
          Provider.byBean(
              "a CacheManagerCustomizer",
              "org.springframework.boot.cache.autoconfigure.CacheManagerCustomizer")); // Boot 4

  @Override
  public ConfigurationPhase getConfigurationPhase() {
    return ConfigurationPhase.REGISTER_BEAN;
  }

  @Override
  public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata unused) {
    Optional<String> reason = reasonToStandBack(context);
    reason.ifPresent(why -> LOG.info("Shrinker manages none of Spring's caches: {}", why));
    return reason
        .map(ConditionOutcome::noMatch)
        .orElseGet(
            () -> ConditionOutcome.match("Shrinker is enabled, or no other provider is set up"));
  }

  private static Optional<String> reasonToStandBack(ConditionContext context) {
    Binder binder = Binder.get(context.getEnvironment());
    Boolean enabled = binder.bind("shrinker.enabled", Boolean.class).orElse(null);
    String type = context.getEnvironment().getProperty("spring.cache.type", "").strip();
    if (Boolean.FALSE.equals(enabled)) {
      return Optional.of("shrinker.enabled is false");
    } else if (findBean(context, CacheAspectSupport.class.getName()).isEmpty()) {
      return Optional.of("the application has no @EnableCaching");
    } else if (type.equalsIgnoreCase("none")) {
      return Optional.of("spring.cache.type is none");
    } else if (enabled != null) {
      return Optional.empty();
    }
    return (type.isEmpty() ? otherProvider(context) : Optional.of("spring.cache.type is " + type))
        .map(why -> why + ". Set shrinker.enabled=true to use Shrinker instead.");
  }

  private static Optional<String> otherProvider(ConditionContext context) {
    if (beans(context).containsBean("cacheResolver")) {
      return Optional.of("the application has a bean named 'cacheResolver'");
    }
    for (Provider provider : PROVIDERS) {
      if (ClassUtils.isPresent(provider.className(), context.getClassLoader())) {
        Optional<String> sign =
            provider.beanType() == null
                ? Optional.of("on the class path")
                : findBean(context, provider.beanType()).map(name -> "bean '" + name + "'");
        if (sign.isPresent()) {
          return Optional.of(
              "the application has set up " + provider.name() + " (" + sign.get() + ")");
        }
      }
    }
    return hasJCacheProvider(context)
        ? Optional.of("the application has set up JCache (a provider on the class path)")
        : Optional.empty();
  }

  /** Boot takes the provider that is named, or the only one. The API alone is no provider. */
  private static boolean hasJCacheProvider(ConditionContext context) {
    return load(context, "javax.cache.spi.CachingProvider")
        .filter(
            type ->
                context.getEnvironment().containsProperty("spring.cache.jcache.provider")
                    || ServiceLoader.load(type, context.getClassLoader()).stream().count() == 1)
        .isPresent();
  }

  private static Optional<String> findBean(ConditionContext context, String typeName) {
    return load(context, typeName)
        .map(
            type ->
                BeanFactoryUtils.beanNamesForTypeIncludingAncestors(
                    beans(context),
                    type,
                    /* includeNonSingletons= */ true,
                    /* allowEagerInit= */ false))
        .filter(names -> names.length > 0)
        .map(names -> names[0]);
  }

  private static Optional<Class<?>> load(ConditionContext context, String name) {
    return ClassUtils.isPresent(name, context.getClassLoader())
        ? Optional.of(ClassUtils.resolveClassName(name, context.getClassLoader()))
        : Optional.empty();
  }

  private static ConfigurableListableBeanFactory beans(ConditionContext context) {
    return Objects.requireNonNull(context.getBeanFactory());
  }
}
