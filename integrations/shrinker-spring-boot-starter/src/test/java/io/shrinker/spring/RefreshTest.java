package io.shrinker.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.MemoryManager;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.cache.annotation.Cacheable;

/** A customizer's {@code refreshAfterWrite}, with methods that read the application's tenant. */
class RefreshTest {
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  static class Reports {
    private final AtomicInteger runs = new AtomicInteger();

    @Cacheable(cacheNames = "reports", sync = true)
    public String report() {
      return "run " + runs.incrementAndGet() + " for " + TENANT.get();
    }

    @Cacheable(cacheNames = "reports", sync = true)
    public CompletableFuture<String> futureReport() {
      return CompletableFuture.completedFuture(report());
    }
  }

  @AfterEach
  void forgetTenant() {
    TENANT.remove();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anOldEntryIsLoadedAgainOnlyOnACallersThread(boolean future) {
    AtomicLong nanos = new AtomicLong();
    CountDownLatch oldValueLeft = new CountDownLatch(1);
    ShrinkerCacheCustomizer refreshing =
        (name, builder) ->
            builder
                .refreshAfterWrite(Duration.ofMinutes(1))
                .removalListener((group, key, value, cause) -> oldValueLeft.countDown());
    Applications.caching()
        .withBean(
            MemoryManager.class,
            () -> MemoryManager.builder().watchHeap(false).clock(nanos::get).build())
        .withBean(TenantResolver.class, () -> TENANT::get)
        .withBean(ShrinkerCacheCustomizer.class, () -> refreshing)
        .withBean(Reports.class)
        .run(
            context -> {
              Reports reports = context.getBean(Reports.class);
              Supplier<String> call =
                  future ? () -> reports.futureReport().join() : reports::report;
              TENANT.set("acme");
              assertThat(call.get()).isEqualTo("run 1 for acme");

              nanos.addAndGet(Duration.ofMinutes(2).toNanos());
              assertThat(call.get()).isEqualTo("run 1 for acme");
              assertThat(oldValueLeft.await(30, TimeUnit.SECONDS)).isTrue();

              assertThat(call.get()).isEqualTo("run 2 for acme");
              assertThat(call.get()).isEqualTo("run 2 for acme");
            });
  }
}
