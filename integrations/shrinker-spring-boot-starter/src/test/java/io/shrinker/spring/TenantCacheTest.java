package io.shrinker.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import io.shrinker.spring.ShrinkerProperties.NoTenant;
import io.shrinker.spring.ShrinkerProperties.Sizes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheOperationInvoker.ThrowableWrapper;
import org.springframework.util.unit.DataSize;

class TenantCacheTest {
  private static final int MAX_TENANTS = 4;
  private static final Sizes UNSET = new Sizes(null, null, null, null);
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  private final MemoryManager memory = MemoryManager.builder().watchHeap(false).build();
  private final Map<String, Sizes> named =
      Map.of("named", new Sizes(null, null, null, DataSize.ofMegabytes(1)));
  private final CurrentTenant current = new CurrentTenant(() -> TENANT::get);
  private final TenantAwareCache cache =
      new TenantAwareCache(
          ShrinkableCache.builder(memory, "values").build(),
          new TenantGroups(
              memory.root(),
              new ShrinkerProperties(
                  null, NoTenant.SHARED, Map.of(), UNSET, UNSET, named, MAX_TENANTS, null)),
          current,
          new NoTenantPolicy(NoTenant.SHARED, /* hasResolver= */ false));
  private final Group tenants = memory.root().child("spring").child("tenants");

  @AfterEach
  void close() {
    TENANT.remove();
    memory.close();
  }

  @Test
  void aCachedNullIsNotAMiss() {
    assertThat(cache.get(1)).isNull();
    assertThat(cache.retrieve(1) == null).isTrue();
    assertThat(cache.get(1, () -> (String) null)).isNull();

    assertThat(cache.get(1).get()).isNull();
    assertThat(cache.get(1, () -> "loaded")).isNull();
    assertThat(((Cache.ValueWrapper) cache.retrieve(1).join()).get()).isNull();
    assertThat(cache.putIfAbsent(1, "put").get()).isNull();
    assertThat(cache.evictIfPresent(1)).isTrue();
    assertThat(cache.evictIfPresent(1)).isFalse();
  }

  @Test
  void aLoadersFailureIsWrapped() {
    IOException failure = new IOException("down");
    Callable<String> loader =
        () -> {
          throw failure;
        };
    assertThatThrownBy(() -> cache.get(1, loader))
        .isInstanceOf(Cache.ValueRetrievalException.class)
        .hasCause(failure);
  }

  @Test
  void aGetThatJoinsAFailingRetrievalHasTheFailureWrapped() {
    IOException failure = new IOException("down");
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> first = cache.retrieve(1, () -> source);
    FutureTask<String> second = new FutureTask<>(() -> cache.get(1, () -> "unused"));
    Thread waiter = new Thread(second);
    waiter.start();
    while (waiter.isAlive() && waiter.getState() != Thread.State.TIMED_WAITING) {
      LockSupport.parkNanos(1_000_000);
    }
    source.completeExceptionally(failure);

    assertThatThrownBy(first::join).cause().isSameAs(failure);
    assertThatThrownBy(second::get)
        .cause()
        .isInstanceOf(Cache.ValueRetrievalException.class)
        .cause()
        .isSameAs(failure);
  }

  @Test
  void aRetrievalThatJoinsAFailingGetHasTheMethodsOwnFailure() {
    IOException failure = new IOException("down");
    List<CompletableFuture<String>> joined = new ArrayList<>();
    Callable<String> method =
        () -> {
          Runnable join = () -> joined.add(cache.retrieve(1, CompletableFuture<String>::new));
          CompletableFuture.runAsync(join, work -> new Thread(work).start()).join();
          throw new ThrowableWrapper(failure);
        };
    assertThatThrownBy(() -> cache.get(1, method))
        .isInstanceOf(Cache.ValueRetrievalException.class);
    assertThatThrownBy(joined.get(0)::join).cause().isSameAs(failure);
  }

  @Test
  void resettingTheManagerReachesEveryTenant() {
    as("globex").put(1, "g");
    as("acme").put(1, "a");
    new TenantCacheManager(List.of("values"), name -> cache, new CacheRegistry()).resetCaches();
    assertThat(cache.getNativeCache().size()).isZero();
  }

  @Test
  void anEvictionKeepsAPendingLoadFromBeingCached() {
    for (Runnable eviction :
        List.<Runnable>of(() -> cache.evict(1), () -> cache.evictIfPresent(1), cache::clear)) {
      CompletableFuture<String> source = new CompletableFuture<>();
      CompletableFuture<String> result = as("acme").retrieve(1, () -> source);
      eviction.run();
      source.complete("stale");
      assertThat(result).isCompletedWithValue("stale");
      assertThat(cache.get(1)).isNull();
    }
  }

  @Test
  void putIfAbsentHasOneWinner() throws Exception {
    AtomicInteger wins = new AtomicInteger();
    race(
        thread -> {
          for (int key = 0; key < 20_000; key++) {
            if (cache.putIfAbsent(key, thread) == null) {
              wins.incrementAndGet();
            }
          }
        });
    assertThat(wins).hasValue(20_000);
  }

  @Test
  void clearingReachesOneTenantOrWithNoneAll() {
    as("acme").put(1, "a");
    as("globex").put(1, "g");
    as(null).put(1, "none");
    assertThat(as("").get(1, String.class)).isEqualTo("none");

    assertThat(as("acme").invalidate()).isTrue();
    assertThat(as("acme").invalidate()).isFalse();
    assertThat(cache.getNativeCache().size()).isEqualTo(2);
    assertThat(as(null).invalidate()).isTrue();
    assertThat(memory.root().usage()).isZero();
  }

  @Test
  void evictingMakesNoTenant() {
    as("stranger").evict(1);
    cache.clear();
    assertThat(tenants.findChild("stranger")).isEmpty();
  }

  @Test
  void newTenantsDisplaceIdleOnesButNoBusyOrNamedOne() {
    as("named").put(1, "named");
    as("busy").put(1, "busy");
    as("idle").put(1, "idle");
    for (int i = 0; i < 100; i++) {
      as("guest-" + i).put(1, "guest");
      assertThat(as("busy").get(1)).isNotNull();
    }
    assertThat(tenants.children()).hasSize(MAX_TENANTS + 1);
    assertThat(as("named").get(1)).isNotNull();
    assertThat(as("idle").get(1)).isNull();
  }

  @Test
  void aLateEvictionReachesATenantThatLeftAndCameBack() {
    Cache bound = new TenantBoundCache(cache, current, () -> "acme");
    bound.put(1, "first");
    for (int i = 0; i < MAX_TENANTS; i++) {
      as("guest-" + i).put(1, "guest");
    }
    assertThat(as("acme").putIfAbsent(1, "second")).isNull();
    bound.evict(1);
    assertThat(as("acme").get(1)).isNull();
  }

  @Test
  void aNamedTenantWhoseGroupWasRemovedGetsItsLimitsBack() {
    tenants.child("named").remove();
    as("named").put(1, "a");
    assertThat(cache.get(1)).isNotNull();
    assertThat(tenants.child("named").limits().max()).isEqualTo(1 << 20);
  }

  @Test
  void anOverlongNameIsRefused() {
    as("x".repeat(256)).put(1, "a");
    assertThatThrownBy(() -> as("x".repeat(257)).get(1)).hasMessageContainingAll("256", "257");
    assertThat(tenants.children()).hasSize(2);
  }

  @Test
  void racingTenantsSeeOnlyTheirOwnValuesAndLeaveNoGroupBehind() throws Exception {
    race(
        thread -> {
          Random random = new Random(thread);
          for (int i = 0; i < 3_000; i++) {
            String tenant = "tenant-" + random.nextInt(3 * MAX_TENANTS);
            assertThat(as(tenant).get(1, () -> tenant)).isEqualTo(tenant);
          }
        });
    assertThat(tenants.children()).hasSizeLessThanOrEqualTo(MAX_TENANTS + 1);
  }

  /** Returns the one cache, as a field would hold it, with that tenant current. */
  private TenantAwareCache as(String tenant) {
    TENANT.set(tenant);
    return cache;
  }

  private static void race(IntConsumer work) throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      List<Future<?>> runs = new ArrayList<>();
      for (int i = 0; i < 4; i++) {
        int thread = i;
        runs.add(threads.submit(() -> work.accept(thread)));
      }
      for (Future<?> run : runs) {
        run.get();
      }
    } finally {
      threads.shutdownNow();
    }
  }
}
