package io.shrinker.spring;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Proxy;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.support.CompositeCacheManager;
import org.springframework.cache.transaction.TransactionAwareCacheManagerProxy;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Primary;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** The application's own managers and decorators around the starter's caches. */
@Timeout(60)
class WrappedCachesTest {
  private static final AtomicReference<String> TENANT = new AtomicReference<>();

  private static ApplicationContextRunner wrappedBy(Function<CacheManager, CacheManager> wrapper) {
    return Applications.caching()
        .withPropertyValues("shrinker.enabled=true")
        .withBean("wrapper", Wrapper.class, () -> wrapper::apply)
        .withBean(TenantResolver.class, () -> TENANT::get)
        .withBean(Service.class)
        .withUserConfiguration(OwnManager.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"composite", "transactions", "decorator"})
  void aLateValueBelongsToTheCaller(String kind) {
    wrappedBy(
            ours ->
                switch (kind) {
                  case "composite" -> new CompositeCacheManager(ours);
                  case "transactions" -> new TransactionAwareCacheManagerProxy(ours);
                  default -> decorated(ours);
                })
        .run(
            context -> {
              Service service = context.getBean(Service.class);
              Cache cache = context.getBean(TenantCacheManager.class).getCache("values");
              assertThat(context.getBean(CacheManager.class))
                  .isNotInstanceOf(TenantCacheManager.class);
              CompletableFuture<String> source = new CompletableFuture<>();
              TENANT.set("acme");
              CompletableFuture<String> future = service.future(1, source);
              Mono<String> mono = service.mono(2, source);

              TENANT.set("globex");
              source.complete("acme's");
              assertThat(future.join()).isEqualTo(mono.block());
              assertThat(cache.get(1)).isNull();
              assertThat(cache.get(2)).isNull();
              TENANT.set("acme");
              assertThat(cache.get(1, String.class)).isEqualTo("acme's");
              assertThat(cache.get(2, String.class)).isEqualTo("acme's");
            });
  }

  @Test
  void writesThatWaitForACommitBelongToTheCaller() {
    wrappedBy(TransactionAwareCacheManagerProxy::new)
        .run(
            context -> {
              Service service = context.getBean(Service.class);
              Cache cache = context.getBean(TenantCacheManager.class).getCache("values");
              TENANT.set("globex");
              cache.put(1, "globex's");
              TransactionSynchronizationManager.initSynchronization();
              try {
                TENANT.set("acme");
                service.clear();
                service.put(2, "acme's");
                assertThat(cache.get(2)).isNull();
                TENANT.set(null);
                TransactionSynchronizationUtils.triggerAfterCommit();
              } finally {
                TransactionSynchronizationManager.clearSynchronization();
              }
              assertThat(cache.get(2)).isNull();
              TENANT.set("acme");
              assertThat(cache.get(2, String.class)).isEqualTo("acme's");
              TENANT.set("globex");
              assertThat(cache.get(1, String.class)).isEqualTo("globex's");
            });
  }

  @Test
  void aSynchronizedMethodMayChooseAnotherTenantForTheCallsWithinIt() {
    wrappedBy(CompositeCacheManager::new)
        .run(
            context -> {
              Service service = context.getBean(Service.class);
              TENANT.set("acme");
              service.around(
                  1,
                  () -> {
                    TENANT.set(null);
                    return service.put(2, "no one's");
                  });
              Cache cache = context.getBean(TenantCacheManager.class).getCache("values");
              assertThat(cache.get(1)).isNull();
              assertThat(cache.get(2)).isNotNull();
            });
  }

  /** Returns a manager that keeps one opaque decorator, as tracing libraries do. */
  private static CacheManager decorated(CacheManager ours) {
    Cache target = ours.getCache("values");
    Cache decorator =
        (Cache)
            Proxy.newProxyInstance(
                Cache.class.getClassLoader(),
                new Class<?>[] {Cache.class},
                (self, method, args) -> method.invoke(target, args));
    return new CompositeCacheManager() {
      @Override
      public Cache getCache(String name) {
        return decorator;
      }
    };
  }

  interface Wrapper {
    CacheManager wrap(CacheManager ours);
  }

  @Configuration(proxyBeanMethods = false)
  static class OwnManager {
    @Bean
    @Primary
    CacheManager cacheManager(
        @Qualifier("shrinkerCacheManager") CacheManager ours, Wrapper wrapper) {
      return wrapper.wrap(ours);
    }
  }

  @CacheConfig(cacheNames = "values")
  static class Service {
    @Cacheable(key = "#p0")
    public CompletableFuture<String> future(int key, CompletableFuture<String> source) {
      return source;
    }

    @Cacheable(key = "#p0")
    public Mono<String> mono(int key, CompletableFuture<String> source) {
      return Mono.fromFuture(source).publishOn(Schedulers.single());
    }

    @Cacheable(key = "#p0", sync = true)
    public String around(int key, Supplier<String> body) {
      return body.get();
    }

    @CachePut(key = "#p0")
    public String put(int key, String value) {
      return value;
    }

    @CacheEvict(allEntries = true)
    public void clear() {}
  }
}
