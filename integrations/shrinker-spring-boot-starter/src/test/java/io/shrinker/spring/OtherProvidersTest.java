package io.shrinker.spring;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.benmanes.caffeine.cache.Caffeine;
import io.shrinker.core.MemoryManager;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.springframework.boot.LazyInitializationBeanFactoryPostProcessor;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.AnnotationCacheOperationSource;
import org.springframework.cache.concurrent.ConcurrentMapCache;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.util.ClassUtils;

/** When the starter stands back, and the one line in which it says what it does. */
class OtherProvidersTest {
  private final StarterLog log = new StarterLog();

  @AfterEach
  void close() {
    log.close();
  }

  private void standsBack(ApplicationContextRunner application, String reason) {
    int before = log.lines().size();
    application.run(
        context -> assertThat(context).hasNotFailed().doesNotHaveBean(MemoryManager.class));
    assertThat(log.lines()).hasSize(before + 1).last().asString().contains("manages none", reason);
  }

  private void manages(ApplicationContextRunner application, String... said) {
    int before = log.lines().size();
    application.run(
        context ->
            assertThat(context.getBean(CacheManager.class)).isInstanceOf(TenantCacheManager.class));
    assertThat(log.lines()).hasSize(before + 1).last().asString().contains(said);
  }

  /** Has those of Boot's auto-configurations whose names exist in this version. */
  private static ApplicationContextRunner withBoots(List<String> names) {
    Class<?>[] present =
        names.stream()
            .filter(name -> ClassUtils.isPresent(name, null))
            .map(name -> ClassUtils.resolveClassName(name, null))
            .toArray(Class<?>[]::new);
    return Applications.caching().withConfiguration(AutoConfigurations.of(present));
  }

  private static ApplicationContextRunner withBootsCaching() {
    return withBoots(Applications.BOOTS_CACHING);
  }

  @Test
  void redisStaysUnlessShrinkerIsEnabled() {
    ApplicationContextRunner redis =
        withBoots(
                Stream.concat(
                        Applications.BOOTS_CACHING.stream(), Applications.BOOTS_REDIS.stream())
                    .toList())
            .withInitializer(
                context ->
                    context.addBeanFactoryPostProcessor(
                        new LazyInitializationBeanFactoryPostProcessor()));
    redis.run(context -> assertThat(context).hasSingleBean(RedisCacheManager.class));
    assertThat(log.lines()).singleElement().asString().contains("Redis", "shrinker.enabled=true");
    manages(
        redis.withPropertyValues("shrinker.enabled=true", "spring.cache.type=redis"), "all caches");
  }

  @Test
  void cachesThatAreSetUpInCodeStay() {
    standsBack(withBootsCaching().withBean(Caffeine.class, Caffeine::newBuilder), "Caffeine");
    standsBack(
        withBootsCaching().withBean(Cache.class, () -> new ConcurrentMapCache("c")), "Cache beans");
  }

  @Test
  void aNamedJCacheProviderStays() {
    Applications.bare()
        .withBean(CacheInterceptor.class, OtherProvidersTest::interceptor)
        .withPropertyValues("spring.cache.jcache.provider=example.Provider")
        .run(context -> assertThat(context).hasNotFailed().doesNotHaveBean(MemoryManager.class));
    assertThat(log.lines()).singleElement().asString().contains("JCache");
  }

  /** Stands for {@code @EnableCaching}, in an application that never makes that provider. */
  private static CacheInterceptor interceptor() {
    CacheInterceptor interceptor = new CacheInterceptor();
    interceptor.setCacheOperationSource(new AnnotationCacheOperationSource());
    interceptor.setCacheManager(new ConcurrentMapCacheManager());
    return interceptor;
  }

  @Test
  void propertiesTurnItOff() {
    standsBack(
        withBootsCaching().withPropertyValues("shrinker.enabled=false"),
        "shrinker.enabled is false");
    standsBack(withBootsCaching().withPropertyValues("spring.cache.type=simple"), "type is simple");
    standsBack(
        withBootsCaching().withPropertyValues("shrinker.enabled=true", "spring.cache.type=none"),
        "type is none");
    standsBack(Applications.bare(), "@EnableCaching");
  }

  @Test
  void whenEnabledItIsPrimaryBesideTheApplicationsManager() {
    ApplicationContextRunner own =
        Applications.caching().withBean("cacheManager", ConcurrentMapCacheManager.class);
    standsBack(own, "'cacheManager'");
    manages(own.withPropertyValues("shrinker.enabled=true"), "all caches");
  }

  @Test
  void caffeineAndTheJCacheApiOnTheClassPathAreReplacedAndTheLineSaysWhatIsLost() {
    manages(
        withBootsCaching()
            .withPropertyValues(
                "spring.cache.cache-names=a,b",
                "spring.cache.caffeine.spec=maximumSize=5,expireAfterWrite=1m,weakKeys,recordStats"),
        "WARN",
        "[a, b]",
        "maximumSize=5 for each tenant",
        "expireAfterWrite=PT1M",
        "ignoring [weakKeys]",
        "no TenantResolver");
  }
}
