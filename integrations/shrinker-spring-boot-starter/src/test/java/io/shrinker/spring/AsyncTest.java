package io.shrinker.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.scheduling.annotation.Async;
import org.springframework.scheduling.annotation.EnableAsync;

/** {@code @Async} methods, on a pool of one thread that may have a tenant left over. */
@Timeout(60)
class AsyncTest {
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();
  private static final AtomicInteger RUNS = new AtomicInteger();
  private static final AnnotationConfigApplicationContext CONTEXT =
      new AnnotationConfigApplicationContext(Application.class);
  private static final Service SERVICE = CONTEXT.getBean(Service.class);
  private static final Worker WORKER = CONTEXT.getBean(Worker.class);

  @AfterEach
  void clearEveryTenant() {
    onPool(TENANT::remove);
    TENANT.remove();
    CONTEXT.getBean(CacheManager.class).getCache("values").clear();
  }

  @AfterAll
  static void stop() {
    CONTEXT.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "globex"})
  void theMethodsOwnValueIsTheCallersWhateverThePoolHas(String leftOver) {
    onPool(() -> TENANT.set(leftOver));
    int globex = as("globex").now();
    for (String caller : List.of("acme", "")) {
      int own = as(caller).later().join();
      assertThat(own).isNotEqualTo(globex);
      assertThat(as(caller).laterAndSynchronized().join()).isEqualTo(own);
      assertThat(as(caller).now()).isEqualTo(own);
    }
    assertThat(as("globex").later().join()).isEqualTo(globex);
  }

  @Test
  void anEvictionReachesTheCallerOnly() {
    int globex = as("globex").now();
    for (Runnable eviction :
        List.<Runnable>of(() -> SERVICE.evict().join(), () -> SERVICE.evictAll().join())) {
      int before = as("acme").now();
      eviction.run();
      assertThat(as("acme").now()).isNotEqualTo(before);
      assertThat(as("globex").now()).isEqualTo(globex);
    }
  }

  @Test
  void callsWithinAnAsyncMethodHaveTheCallersTenantAndLeaveNoneBehind() {
    int shared = as("").now();
    int acme = as("acme").now();
    assertThat(WORKER.call(SERVICE::now).join()).isEqualTo(acme);
    onPool(() -> assertThat(SERVICE.now()).isEqualTo(shared));
  }

  @Test
  void aMethodMayChooseAnotherTenantForTheCallsWithinIt() {
    int globex = as("globex").now();
    assertThat(as("acme").laterAround(() -> as("globex").now()).join()).isEqualTo(globex);
  }

  @Test
  void aFailingResolverFailsOnlyMethodsThatCache() {
    TENANT.set("fail");
    assertThat(WORKER.call(() -> 7).join()).isEqualTo(7);
    assertThatThrownBy(SERVICE.later()::join).hasRootCauseMessage("no request");
  }

  private static Service as(String tenant) {
    TENANT.set(tenant);
    return SERVICE;
  }

  private static void onPool(Runnable action) {
    CompletableFuture.runAsync(action, CONTEXT.getBean(Executor.class)).join();
  }

  @Configuration(proxyBeanMethods = false)
  @EnableCaching
  @EnableAsync
  @ImportAutoConfiguration(ShrinkerAutoConfiguration.class)
  static class Application {
    @Bean
    TenantResolver tenants() {
      return () -> {
        if ("fail".equals(TENANT.get())) {
          throw new IllegalStateException("no request");
        }
        return TENANT.get();
      };
    }

    @Bean(destroyMethod = "shutdown")
    ExecutorService taskExecutor() {
      return Executors.newSingleThreadExecutor();
    }

    @Bean
    Service service() {
      return new Service();
    }

    @Bean
    Worker worker() {
      return new Worker();
    }
  }

  static class Worker {
    @Async
    public CompletableFuture<Integer> call(Supplier<Integer> body) {
      return CompletableFuture.completedFuture(body.get());
    }
  }

  @CacheConfig(cacheNames = "values")
  static class Service {
    @Cacheable
    public int now() {
      return RUNS.incrementAndGet();
    }

    @Async
    @Cacheable
    public CompletableFuture<Integer> later() {
      return CompletableFuture.completedFuture(RUNS.incrementAndGet());
    }

    @Async
    @Cacheable(sync = true)
    public CompletableFuture<Integer> laterAndSynchronized() {
      return CompletableFuture.completedFuture(RUNS.incrementAndGet());
    }

    @Async
    @Cacheable(key = "'around'")
    public CompletableFuture<Integer> laterAround(Supplier<Integer> body) {
      return CompletableFuture.completedFuture(body.get());
    }

    @Async
    @CacheEvict
    public CompletableFuture<Void> evict() {
      return CompletableFuture.completedFuture(null);
    }

    @Async
    @CacheEvict(allEntries = true)
    public CompletableFuture<Void> evictAll() {
      return CompletableFuture.completedFuture(null);
    }
  }
}
