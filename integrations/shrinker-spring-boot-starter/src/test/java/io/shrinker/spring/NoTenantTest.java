package io.shrinker.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.core.MemoryManager;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;

/** Calls with no tenant, and calls while the application stops. */
class NoTenantTest {
  private final AtomicReference<String> tenant = new AtomicReference<>();
  private final StarterLog log = new StarterLog();
  private final ApplicationContextRunner withoutResolver =
      Applications.caching().withBean(Service.class);
  private final ApplicationContextRunner application =
      withoutResolver.withBean(TenantResolver.class, () -> tenant::get);

  @AfterEach
  void close() {
    log.close();
  }

  @Test
  void sharingIsTheDefaultAndWarnsOnceIfThereIsAResolver() {
    for (ApplicationContextRunner runner : List.of(withoutResolver, application)) {
      assertThat(log.lines()).noneMatch(line -> line.startsWith("WARN"));
      runner.run(
          context -> {
            Service service = context.getBean(Service.class);
            assertThat(service.plain()).isEqualTo(service.plain());
            assertThat(service.synchronous()).isEqualTo(service.synchronous());
          });
    }
    assertThat(log.lines())
        .filteredOn(line -> line.startsWith("WARN"))
        .singleElement()
        .asString()
        .contains("'plain'", "shrinker.no-tenant");
  }

  @Test
  void bypassRunsTheMethodEachTimeAndStoresNothing() {
    application
        .withPropertyValues("shrinker.no-tenant=bypass")
        .run(
            context -> {
              Service service = context.getBean(Service.class);
              assertThat(service.plain()).isNotEqualTo(service.plain());
              assertThat(service.synchronous()).isNotEqualTo(service.synchronous());
              assertThat(service.future().join()).isNotEqualTo(service.future().join());
              assertThat(context.getBean(MemoryManager.class).root().stats().peak()).isZero();

              RuntimeException failure = new RuntimeException("down");
              Cache cache = context.getBean(CacheManager.class).getCache("plain");
              assertThatThrownBy(
                      cache.retrieve(1, () -> CompletableFuture.failedFuture(failure))::join)
                  .cause()
                  .isSameAs(failure);
              tenant.set("acme");
              assertThat(service.plain()).isEqualTo(service.plain());
            });
    assertThat(log.lines()).noneMatch(line -> line.startsWith("WARN"));
  }

  @Test
  void failThrowsBeforeTheMethodRunsButLetsAllBeCleared() {
    application
        .withPropertyValues("shrinker.no-tenant=fail")
        .run(
            context -> {
              Service service = context.getBean(Service.class);
              Cache cache = context.getBean(CacheManager.class).getCache("plain");
              for (Runnable call :
                  List.<Runnable>of(service::plain, service::put, () -> cache.evict(1))) {
                assertThatIllegalStateException()
                    .isThrownBy(call::run)
                    .withMessageContainingAll("'plain'", "shrinker.no-tenant");
              }
              assertThat(service.never()).isEqualTo(1);

              tenant.set("acme");
              assertThat(service.plain()).isEqualTo(service.plain());
              tenant.set(null);
              service.clear();
              assertThat(context.getBean(MemoryManager.class).root().usage()).isZero();
            });
  }

  @Test
  void cachedMethodsRunFromADestroyMethod() {
    List<Integer> results = new ArrayList<>();
    AtomicReference<Service> found = new AtomicReference<>();
    DisposableBean flusher =
        () -> {
          Service service = found.get();
          for (String name : List.of("acme", "new")) {
            tenant.set(name);
            service.clear();
            results.addAll(
                List.of(service.plain(), service.synchronous(), service.future().join()));
          }
        };
    application
        .withBean(DisposableBean.class, () -> flusher)
        .run(
            context -> {
              found.set(context.getBean(Service.class));
              tenant.set("acme");
              assertThat(found.get().synchronous()).isEqualTo(1);
            });
    assertThat(results).containsExactly(2, 3, 4, 5, 6, 7);
  }

  static class Service {
    private final AtomicInteger runs = new AtomicInteger();

    @Cacheable("plain")
    public int plain() {
      return runs.incrementAndGet();
    }

    @Cacheable(cacheNames = "plain", condition = "false")
    public int never() {
      return runs.incrementAndGet();
    }

    @CachePut("plain")
    public int put() {
      return runs.incrementAndGet();
    }

    @CacheEvict(cacheNames = "plain", allEntries = true)
    public void clear() {}

    @Cacheable(cacheNames = "synchronous", sync = true)
    public int synchronous() {
      return runs.incrementAndGet();
    }

    @Cacheable(cacheNames = "future", sync = true)
    public CompletableFuture<Integer> future() {
      return CompletableFuture.completedFuture(runs.incrementAndGet());
    }
  }
}
