package io.shrinker.caffeine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.core.MemoryManager;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A value is its own weight. The manager's real timer takes the samples. */
class CaffeineAdapterTest {
  private final AtomicLong heap = new AtomicLong(Limits.UNLIMITED);
  private final MemoryManager memory =
      MemoryManager.builder()
          .watchHeap(false)
          .callbackDeadline(Duration.ofMinutes(1))
          .heapSource("test", charged -> heap.get())
          .build();
  private final Group group = memory.root().child("acme");

  @AfterEach
  void closingReleasesEveryCharge() {
    assertThat(memory.shrinkerStats()).allMatch(shrinker -> shrinker.failures() == 0);
    memory.close();
    assertThat(memory.root().usage()).isZero();
  }

  @Test
  void tenCachesOfEveryKindShareOneMaxAndGiveWayToTheHeap() {
    memory.root().setLimits(Limits.none().withMax(2_000_000));
    List<Cache<Integer, Integer>> caches = new ArrayList<>();
    for (int i = 0; i < 2; i++) {
      caches.add(Caffeine.newBuilder().build());
      caches.add(Caffeine.newBuilder().maximumSize(5000).build());
      caches.add(Caffeine.newBuilder().expireAfterWrite(Duration.ofDays(1)).build());
      caches.add(Caffeine.newBuilder().<Integer, Integer>buildAsync().synchronous());
      caches.add(weighted());
    }
    for (int i = 0; i < 10; i++) {
      CaffeineAdapter.attach(memory, group.child("t" + i), "test", caches.get(i), (k, v) -> v);
    }
    caches.forEach(cache -> fill(cache, 1000, 1000));
    waitFor(() -> held(caches) <= 2_000_000 && held(caches) == group.usage());
    assertThat(caches).allMatch(cache -> cache.estimatedSize() > 0);

    heap.set(500_000);
    waitFor(() -> held(caches) <= 500_000 && held(caches) == group.usage());
    assertThat(held(caches)).isGreaterThan(250_000);
  }

  @Test
  void theColdestGoFirstAndTheMaximumAndStatsStay() {
    var cache = keepsWhatWasRead(Caffeine.newBuilder().maximumSize(1000));
    assertThat(cache.policy().eviction().orElseThrow().getMaximum()).isEqualTo(1000);
  }

  @Test
  void withOnlyAnExpiryTheOldestGoFirst() {
    keepsWhatWasRead(Caffeine.newBuilder().expireAfterAccess(Duration.ofDays(1)));
  }

  private Cache<Integer, Integer> keepsWhatWasRead(Caffeine<Object, Object> builder) {
    Cache<Integer, Integer> cache = builder.executor(Runnable::run).recordStats().build();
    fill(cache, 1000, 10);
    List<Integer> hot = new ArrayList<>();
    for (int key = 9; key < 900; key += 9) {
      hot.add(key);
      assertThat(cache.getIfPresent(key)).isNotNull();
      cache.cleanUp(); // Caffeine drops reads when its buffer is full.
    }
    CaffeineAdapter.attach(memory, group, "test", cache, (key, value) -> value);
    group.setLimits(Limits.none().withMax(9000));
    waitFor(() -> cache.estimatedSize() <= 900);
    assertThat(cache.asMap().keySet()).containsAll(hot);
    assertThat(cache.stats().requestCount()).isEqualTo(hot.size());
    return cache;
  }

  @Test
  void aCacheHeldFarBelowItsMaximumStillTakesInNewEntries() {
    Cache<Integer, Integer> cache =
        fill(Caffeine.newBuilder().maximumSize(10_000).executor(Runnable::run).build(), 200, 10);
    CaffeineAdapter.attach(memory, group, "test", cache, (key, value) -> value);
    group.setLimits(Limits.none().withMax(2000));
    for (int key = 1000; key < 5000; key++) {
      cache.put(key, 10);
      if (key % 40 == 0) {
        waitFor(
            () -> {
              memory.maintain();
              return cache.estimatedSize() <= 200;
            });
      }
    }
    assertThat(cache.asMap().keySet()).filteredOn(key -> key < 200).hasSizeLessThan(20);
  }

  @Test
  void aScanPassesOverColdEntriesThatExceedItsBound() {
    Cache<Integer, Integer> cache = fill(weighted(), 1000, 4900);
    cache.put(-1, 7);
    List<Shrinker> registered = new ArrayList<>();
    Object registry =
        Proxy.newProxyInstance(
            ShrinkerRegistry.class.getClassLoader(),
            new Class<?>[] {ShrinkerRegistry.class},
            (self, method, args) -> {
              registered.add((Shrinker) args[1]);
              return method.invoke(memory, args);
            });
    CaffeineAdapter.attachWeighted((ShrinkerRegistry) registry, group, "test", cache);
    for (int left = 1001; left > 0 && cache.estimatedSize() == 1001; ) {
      ScanRequest request = ScanRequest.of(group, Math.min(left, 128), Long.MAX_VALUE, true);
      ScanResult result = registered.get(0).scan(request.withMaxBytes(4899));
      assertThat(result.isStop() || result.examined() > 0).isTrue();
      left -= result.examined();
    }
    assertThat(cache.asMap()).hasSize(1000).doesNotContainKey(-1);
    assertThat(group.usage()).isEqualTo(4_900_000);
  }

  @Test
  void inAnEmergencyOneBatchTakesAllThatIsNotPinned() {
    Cache<Integer, Integer> cache = fill(weighted(), 1000, 100);
    cache.put(-1, 0);
    Shrinker shrinker = attachInEmergency(cache);

    scanOnce(shrinker, ScanRequest.of(group, 2000, Long.MAX_VALUE, true));

    waitFor(() -> group.usage() == 0);
    assertThat(cache.asMap()).containsOnlyKeys(-1);
  }

  /** A pass for the group's own limit has no bound, although the group may have a min. */
  @Test
  void inAnEmergencyABatchTakesNoMoreThanItIsAskedFor() {
    Cache<Integer, Integer> cache = fill(weighted(), 1000, 100);
    Shrinker shrinker = attachInEmergency(cache);

    scanOnce(shrinker, ScanRequest.of(group, 10, Long.MAX_VALUE, true));
    waitFor(() -> group.usage() < 100_000);

    assertThat(cache.asMap()).hasSize(990);
  }

  @Test
  void inAnEmergencyABatchKeepsToItsBound() {
    Cache<Integer, Integer> cache = fill(weighted(), 1000, 100);
    Shrinker shrinker = attachInEmergency(cache);

    scanOnce(shrinker, ScanRequest.of(group, 1000, Long.MAX_VALUE, true).withMaxBytes(250));

    assertThat(cache.asMap().size()).isBetween(998, 999);
    assertThat(group.usage()).isEqualTo(100L * cache.asMap().size());
  }

  /** A scan stops waiting for a batch that gets no core, and may then have freed nothing. */
  private void scanOnce(Shrinker shrinker, ScanRequest request) {
    long before = group.usage();
    waitFor(() -> group.usage() < before || !shrinker.scan(request).isStop());
  }

  /** Returns the shrinker of a cache whose registration says that the heap is about to run out. */
  private Shrinker attachInEmergency(Cache<Integer, Integer> cache) {
    List<Shrinker> registered = new ArrayList<>();
    Object registry =
        Proxy.newProxyInstance(
            ShrinkerRegistry.class.getClassLoader(),
            new Class<?>[] {ShrinkerRegistry.class},
            (self, register, args) -> {
              registered.add((Shrinker) args[1]);
              Object real = register.invoke(memory, args);
              return Proxy.newProxyInstance(
                  Registration.class.getClassLoader(),
                  new Class<?>[] {Registration.class},
                  (proxy, method, values) ->
                      method.getName().equals("inEmergency") ? true : method.invoke(real, values));
            });
    CaffeineAdapter.attachWeighted((ShrinkerRegistry) registry, group, "test", cache);
    return registered.get(0);
  }

  @Test
  void ownWeightsAreChargedExactlyAndZeroPins() {
    Cache<Integer, Integer> cache = fill(weighted(), 5000, 1);
    cache.put(-1, 1_000_000);
    cache.put(-2, 0);
    CaffeineAdapter.attachWeighted(memory, group, "test", cache);
    assertThat(group.usage()).isEqualTo(1_005_000);
    waitFor(() -> group.dropCaches() == 0 && group.usage() == 0);
    assertThat(cache.asMap()).containsOnlyKeys(-2);
    cache.put(1, 77);
    waitFor(() -> group.usage() == 77);
  }

  @Test
  void attachWeightedRefusesACacheWithoutWeights() {
    Cache<Integer, Integer> cache = Caffeine.newBuilder().maximumSize(10).build();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> CaffeineAdapter.attachWeighted(memory, group, "test", cache))
        .withMessageContaining("maximumWeight");
  }

  @Test
  void aCaffeineWithoutTheMethodsIsRefusedByVersion() {
    assertThatIllegalStateException()
        .isThrownBy(() -> CaffeineVersion.check(Cache.class)) // Has no such method, as of old.
        .withMessageMatching(".*needs Caffeine 3.0.6 or later, but found Caffeine 3\\.[0-9.]+");
  }

  @Test
  void loadsAreChargedOnlyOnceTheyHaveFinished() {
    AtomicLong nanos = new AtomicLong();
    // Each estimate seems to take 300 ms, so none is due by time for 30 s.
    try (MemoryManager timed = MemoryManager.builder().watchHeap(false).clock(nanos::get).build()) {
      AsyncCache<Integer, Integer> cache = Caffeine.newBuilder().buildAsync();
      AtomicBoolean slow = new AtomicBoolean(true);
      CaffeineAdapter.attach(
          timed,
          timed.root(),
          "test",
          fill(cache.synchronous(), 100, 10),
          (key, value) -> {
            nanos.addAndGet(slow.getAndSet(false) ? 300_000_000 : 0);
            return value;
          });
      CompletableFuture<Integer> loading = new CompletableFuture<>();
      for (int key = 100; key < 150; key++) {
        cache.put(key, loading);
        nanos.incrementAndGet();
        timed.maintain();
      }
      assertThat(timed.root().stats().peak()).isEqualTo(1000);

      loading.complete(10);
      waitFor(
          () -> {
            nanos.incrementAndGet();
            timed.maintain();
            return timed.root().usage() == 1500;
          });
    }
  }

  @Test
  void evictionsInBulkRunOnceAndDoNotWaitForCaffeinesExecutor() {
    List<Caffeine<Object, Object>> builders =
        List.of(
            Caffeine.newBuilder(),
            Caffeine.newBuilder().maximumSize(10_000),
            Caffeine.newBuilder().expireAfterWrite(Duration.ofDays(1)));
    for (Caffeine<Object, Object> builder : builders) {
      Cache<Integer, Integer> cache = fill(builder.executor(discarded -> {}).build(), 5000, 1);
      CaffeineCache<Integer, Integer> adapted = new CaffeineCache<>(cache, null);
      AtomicLong tried = new AtomicLong();
      adapted.inBulk(
          () -> {
            for (int key = 0; key < 5000; key++) {
              tried.addAndGet(adapted.evict(key, 1, (k, v) -> v, weight -> true).orElse(-1));
            }
          });
      assertThat(tried).hasValue(5000);
      assertThat(cache.asMap()).isEmpty();
    }
  }

  @Test
  void weakKeysAreNotCharged() {
    byte[] key = new byte[100_000];
    Cache<byte[], String> weak = Caffeine.newBuilder().weakKeys().build();
    Cache<byte[], String> strong = Caffeine.newBuilder().maximumSize(10).build();
    weak.put(key, "value");
    strong.put(key, "value");
    CaffeineAdapter.attach(memory, group.child("weak"), "test", weak);
    CaffeineAdapter.attach(memory, group.child("strong"), "test", strong);
    assertThat(group.child("weak").usage()).isBetween(100L, 400L);
    assertThat(group.child("strong").usage()).isGreaterThan(100_000);
    assertThat(weak.getIfPresent(key)).isNotNull();
  }

  @Test
  void aLoadInFlightSurvivesADrop() {
    AsyncCache<Integer, Integer> cache = Caffeine.newBuilder().buildAsync();
    CompletableFuture<Integer> loading = new CompletableFuture<>();
    cache.put(-1, loading);
    CaffeineAdapter.attach(memory, group, "test", fill(cache.synchronous(), 100, 10));
    waitFor(() -> group.dropCaches() == 0 && cache.asMap().size() == 1);
    assertThat(cache.getIfPresent(-1)).isSameAs(loading);
  }

  @Test
  void aLoadThatBeginsWhileItsKeyIsWeighedHoldsUpNoEviction() {
    AsyncCache<Integer, Integer> cache = Caffeine.newBuilder().buildAsync();
    CompletableFuture<Integer> loading = new CompletableFuture<>();
    AtomicBoolean reloadNext = new AtomicBoolean();
    CaffeineAdapter.attach(
        memory,
        group,
        "test",
        fill(cache.synchronous(), 100, 10),
        (key, value) -> {
          if (reloadNext.getAndSet(false)) {
            cache.put(key, loading);
          }
          return value;
        });
    reloadNext.set(true);
    try {
      waitFor(() -> group.dropCaches() == 0 && cache.asMap().size() == 1);
      assertThat(cache.asMap()).containsValue(loading);
    } finally {
      loading.complete(10);
    }
  }

  @Test
  void reclaimFromWithinALoaderNeverChangesTheCacheOnThatThread() {
    Set<Thread> evictors = ConcurrentHashMap.newKeySet();
    Cache<Integer, Integer> cache =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .removalListener((key, value, cause) -> evictors.add(Thread.currentThread()))
            .build();
    CaffeineAdapter.attach(memory, group, "test", fill(cache, 100, 10), (key, value) -> value);
    int loaded =
        cache.get(
            256, // Shares a bin of the table with key 0.
            key -> {
              group.dropCaches();
              return 7;
            });
    assertThat(loaded).isEqualTo(7);
    waitFor(() -> group.dropCaches() == 0 && cache.estimatedSize() == 0);
    assertThat(evictors).isNotEmpty().doesNotContain(Thread.currentThread());
  }

  @Test
  void theSampleInTheDocsKeepsItsLimit() {
    Cache<String, byte[]> pages = Caffeine.newBuilder().maximumSize(10_000).build();

    Group acme = memory.root().child("acme");
    acme.setLimits(Limits.none().withMax(8 << 20));
    Registration attached = CaffeineAdapter.attach(memory, acme, "pages", pages);

    for (int i = 0; i < 200; i++) {
      pages.put("/item/" + i, new byte[100_000]);
    }
    waitFor(() -> pages.estimatedSize() * 100_000 <= 8 << 20);
    assertThat(pages.estimatedSize()).isGreaterThan(50);
    acme.remove();
    assertThat(attached.isClosed()).isTrue();
    waitFor(() -> pages.estimatedSize() == 0);
  }

  private static Cache<Integer, Integer> weighted() {
    return Caffeine.newBuilder()
        .maximumWeight(5_000_000)
        .weigher((Integer key, Integer value) -> value)
        .build();
  }

  private static Cache<Integer, Integer> fill(Cache<Integer, Integer> cache, int count, int each) {
    for (int key = 0; key < count; key++) {
      cache.put(key, each);
    }
    return cache;
  }

  private static long held(List<Cache<Integer, Integer>> caches) {
    return 1000 * caches.stream().mapToLong(Cache::estimatedSize).sum();
  }

  private static void waitFor(BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      assertThat(Duration.ofNanos(System.nanoTime() - start)).isLessThan(Duration.ofSeconds(40));
      LockSupport.parkNanos(1_000_000);
    }
  }
}
