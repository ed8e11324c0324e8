package io.shrinker.guava;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.google.common.base.Ticker;
import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.CacheLoader;
import com.google.common.cache.ForwardingCache;
import com.google.common.cache.LoadingCache;
import com.google.common.util.concurrent.Uninterruptibles;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.core.MemoryManager;
import io.shrinker.core.group.GroupNode;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Also covers what both adapters share. A value is its own weight. */
class GuavaAdapterTest {
  private final AtomicLong nanos = new AtomicLong();
  private final AtomicLong heap = new AtomicLong(Limits.UNLIMITED);
  private MemoryManager memory = builder().build();
  private Group group = memory.root().child("acme");
  private final Cache<Integer, Long> cache = CacheBuilder.newBuilder().recordStats().build();

  private MemoryManager.Builder builder() {
    return MemoryManager.builder()
        .watchHeap(false)
        .clock(nanos::get)
        .callbackDeadline(Duration.ofMinutes(1))
        .heapSource("test", charged -> heap.get());
  }

  /** For a test that needs every batch: a scan gives up on one that a busy machine delays. */
  private void runBatchesOnTheScanningThread() {
    memory.close();
    memory = builder().executor(Runnable::run).build();
    group = memory.root().child("acme");
  }

  @AfterEach
  void closingReleasesEveryCharge() {
    memory.close();
    assertThat(memory.root().usage()).isZero();
  }

  @ParameterizedTest
  @CsvSource({"0,false,0", "0,true,1", "1,false,990"})
  void inAnEmergencyOneBatchTakesAllThatNoProtectionOrWeightKeeps(
      long min, boolean weighed, int left) {
    runBatchesOnTheScanningThread();
    ((GroupNode) group).tree().budgets().setSoft(true); // As when the caches matter to the heap.
    group.setLimits(Limits.none().withMin(min));
    Cache<Integer, Long> victim =
        weighed
            ? CacheBuilder.newBuilder()
                .maximumWeight(1_000_000)
                .<Integer, Long>weigher((key, value) -> value.intValue())
                .build()
            : cache;
    for (int key = 0; key < 1000; key++) {
      victim.put(key, Math.min(key, 1L));
    }
    Shrinker shrinker = spy(true, registry -> GuavaAdapter.attach(registry, group, "test", victim));

    ScanResult result = scan(shrinker, 10, Long.MAX_VALUE);

    assertThat(result.examined()).isEqualTo(10);
    assertThat(victim.size()).isEqualTo(left);
    assertThat(new GuavaCache<>(victim).clearsQuickly()).isEqualTo(!weighed);
  }

  @Test
  void aCacheWithAListenerIsNotClearedWhole() {
    Cache<Integer, Long> heard = CacheBuilder.newBuilder().removalListener(removal -> {}).build();
    assertThat(new GuavaCache<>(heard).clearsQuickly()).isFalse();
  }

  @Test
  void tenCachesShareOneMaxAndGiveWayToTheHeap() {
    memory.root().setLimits(Limits.none().withMax(2_000_000));
    List<Cache<Integer, Long>> caches = new ArrayList<>();
    for (int i = 0; i < 10; i++) {
      caches.add(CacheBuilder.newBuilder().build());
      attach(memory.root().child("tenant" + i), caches.get(i));
    }
    caches.forEach(each -> fill(each, 0, 1000, 1000));
    until(() -> held(caches) <= 2_000_000 && held(caches) == memory.root().usage());
    assertThat(caches).allMatch(each -> each.size() > 0);

    heap.set(500_000);
    until(() -> held(caches) <= 500_000 && held(caches) == memory.root().usage());
    assertThat(held(caches)).isGreaterThan(250_000);

    heap.set(Limits.UNLIMITED);
    until(() -> memory.heapBudget() == Limits.UNLIMITED);
    fill(caches.get(0), 1000, 2000, 1000);
    until(() -> memory.root().usage() > 1_000_000);
  }

  @Test
  void aProtectedCacheLosesNothingToAFlood() {
    Cache<Integer, Long> flood = CacheBuilder.newBuilder().build();
    memory.root().setLimits(Limits.none().withMax(1_000_000));
    group.setLimits(Limits.none().withMin(300_000));
    attach(group, fill(cache, 0, 300, 1000));
    attach(memory.root().child("flood"), fill(flood, 0, 5000, 1000));
    until(() -> flood.size() <= 700);
    assertThat(cache.size()).isEqualTo(300);
  }

  @Test
  void oneRotationFindsTheOnlyEntryWithinTheBound() {
    runBatchesOnTheScanningThread();
    Shrinker shrinker = attachAndSpy(fill(fill(cache, 0, 3000, 1000), 1234, 1235, 1));
    long before = group.usage();
    for (int left = 3000; left > 0 && cache.size() == 3000; ) {
      ScanResult result = scan(shrinker, Math.min(left, 128), 999);
      assertThat(result.isStop() || result.examined() > 0).isTrue();
      left -= result.examined();
    }
    assertThat(cache.size()).isEqualTo(2999);
    assertThat(group.usage()).isEqualTo(before - 1);
  }

  @Test
  void emptyingACacheWhoseEstimateIsTooHighKeepsToTheBound() {
    runBatchesOnTheScanningThread();
    Shrinker shrinker = attachAndSpy(fill(cache, 0, 10, 1000));
    fill(cache, 0, 10, 1); // The clock stands still, so no survey sees this.
    waitFor(() -> scan(shrinker, 128, 50).freed() > 0 || cache.size() == 0);
    assertThat(cache.size()).isZero();
    assertThat(group.usage()).isGreaterThanOrEqualTo(10_000 - 50);
  }

  @Test
  void aBoundedBatchFreesNothingMoreOnceItsScanHasGivenUp() {
    CountDownLatch release = new CountDownLatch(1);
    Cache<Integer, Long> hanging =
        CacheBuilder.newBuilder()
            .<Integer, Long>removalListener(gone -> Uninterruptibles.awaitUninterruptibly(release))
            .build();
    Shrinker shrinker = attachAndSpy(fill(hanging, 0, 10, 10));
    waitFor(() -> scan(shrinker, 128, 50).isStop() && hanging.size() < 10);
    long usageAfterScan = group.usage();
    release.countDown();
    waitFor(() -> !scan(shrinker, 1, 1).isStop());
    assertThat(hanging.size()).isEqualTo(9);
    assertThat(group.usage()).isEqualTo(usageAfterScan).isEqualTo(90);
  }

  @Test
  void aBatchThatTheExecutorDiscardsDoesNotEndReclaimForGood() {
    AtomicBoolean discard = new AtomicBoolean(true);
    Executor executor = task -> (discard.get() ? (Runnable) () -> {} : task).run();
    try (MemoryManager lossy =
        MemoryManager.builder()
            .watchHeap(false)
            .clock(() -> 0)
            .callbackDeadline(Duration.ofMinutes(1))
            .executor(executor)
            .build()) {
      GuavaAdapter.attach(lossy, lossy.root(), "test", fill(cache, 0, 10, 10));
      assertThat(lossy.root().dropCaches()).isZero();
      discard.set(false);
      assertThat(lossy.root().dropCaches()).isEqualTo(10);
    }
  }

  @Test
  void aWeigherThatOverflowsTheStackIsReplacedByTheEstimate() {
    GuavaAdapter.attach(memory, group, "test", cache, GuavaAdapterTest::weighForEver);
    fill(cache, 0, 3, 1);
    until(() -> memory.shrinkerStats().get(0).failures() > 0);
    assertThat(group.usage()).isGreaterThan(3 * 32);
    dropAll();
  }

  private static long weighForEver(Integer key, Long value) {
    return value < 0 ? 0 : 1 + weighForEver(key, value);
  }

  private Shrinker attachAndSpy(Cache<Integer, Long> attached) {
    return spy(
        false, registry -> GuavaAdapter.attach(registry, group, "test", attached, (k, v) -> v));
  }

  /** Returns the shrinker that an attachment registers, which may be told of an emergency. */
  private Shrinker spy(boolean inEmergency, Consumer<ShrinkerRegistry> attach) {
    List<Shrinker> registered = new ArrayList<>();
    Object registry =
        Proxy.newProxyInstance(
            ShrinkerRegistry.class.getClassLoader(),
            new Class<?>[] {ShrinkerRegistry.class},
            (self, method, args) -> {
              registered.add((Shrinker) args[1]);
              Object real = method.invoke(memory, args);
              return inEmergency ? alwaysInEmergency(real) : real;
            });
    attach.accept((ShrinkerRegistry) registry);
    return registered.get(0);
  }

  private static Object alwaysInEmergency(Object registration) {
    return Proxy.newProxyInstance(
        Registration.class.getClassLoader(),
        new Class<?>[] {Registration.class},
        (self, method, args) ->
            method.getName().equals("inEmergency") ? true : method.invoke(registration, args));
  }

  private ScanResult scan(Shrinker shrinker, int maxObjects, long maxBytes) {
    return shrinker.scan(
        ScanRequest.of(group, maxObjects, Long.MAX_VALUE, true).withMaxBytes(maxBytes));
  }

  @Test
  void aCacheThatWasEmptyIsFoundWhenItFillsAgain() {
    attach(group, cache);
    for (int round = 0; round < 3; round++) {
      fill(cache, 0, 3000, 10);
      until(() -> group.usage() == 30_000);
      dropAll();
    }
    assertThat(cache.stats().requestCount()).isZero();
  }

  @Test
  void followsInvalidationsAndReplacedValues() {
    attach(group, fill(cache, 0, 100, 10));
    assertThat(group.usage()).isEqualTo(1000);
    fill(cache, 0, 100, 500);
    until(() -> group.usage() == 50_000);
    cache.invalidate(0);
    until(() -> group.usage() == 49_500);
    cache.invalidateAll();
    until(() -> group.usage() == 0);
  }

  @Test
  void aLargeCacheIsWeighedByASampleFromAllOverIt() {
    AtomicInteger weighed = new AtomicInteger();
    fill(fill(cache, 0, 25_000, 100), 25_000, 50_000, 300);
    GuavaAdapter.attach(
        memory,
        group,
        "large",
        cache,
        (key, value) -> {
          weighed.incrementAndGet();
          return value;
        });
    assertThat(weighed.get()).isBetween(1000, 1024);
    assertThat(group.usage()).isCloseTo(10_000_000, withinPercentage(8));
  }

  @Test
  void noPartOfTheTableBearsTheEvictionsAlone() {
    runBatchesOnTheScanningThread();
    attach(group, fill(cache, 0, 10_000, 1));
    List<Integer> order = List.copyOf(cache.asMap().keySet());
    until(() -> group.reclaim(Math.max(0, cache.size() - 5000)) == 0 && cache.size() <= 5000);
    for (int from = 0; from < 10_000; from += 2000) {
      assertThat(cache.getAllPresent(order.subList(from, from + 2000)).size()).isBetween(850, 1150);
    }
  }

  @Test
  void keysThatLeftSinceTheyWereDrawnDoNotEndADrop() {
    runBatchesOnTheScanningThread();
    attach(group, fill(cache, 0, 10_000, 1));
    group.reclaim(1);
    cache.invalidateAll();
    fill(cache, -5, 0, 1);
    group.dropCaches();
    waitFor(() -> cache.size() == 0);
  }

  @Test
  void expiredEntriesOfAnIdleCacheAreReleased() {
    AtomicLong age = new AtomicLong();
    Ticker ticker =
        new Ticker() {
          @Override
          public long read() {
            return age.get();
          }
        };
    Cache<Integer, Long> expiring =
        CacheBuilder.newBuilder().ticker(ticker).expireAfterWrite(Duration.ofNanos(5)).build();
    attach(group, fill(expiring, 0, 100, 10));
    age.set(10);
    until(() -> group.usage() == 0 && expiring.size() == 0);
  }

  @Test
  void aHungListenerHoldsNoReclaimingThread() {
    CountDownLatch release = new CountDownLatch(1);
    Cache<Integer, Long> hanging =
        CacheBuilder.newBuilder()
            .<Integer, Long>removalListener(gone -> Uninterruptibles.awaitUninterruptibly(release))
            .build();
    attach(group, fill(hanging, 0, 10, 10));
    try {
      // A batch that gets no core in time is given up before it meets the listener.
      waitFor(
          () -> {
            assertThat(group.dropCaches()).isZero();
            return hanging.size() < 10;
          });
      assertThat(memory.shrinkerStats().get(0).debt()).isPositive();
    } finally {
      release.countDown();
    }
    waitFor(() -> group.usage() == 0 && hanging.size() == 0);
  }

  @Test
  void aFailingWeigherIsCountedAndTheCacheStaysReclaimable() {
    attach(group, cache);
    fill(cache, 0, 100, -1);
    until(() -> memory.shrinkerStats().get(0).failures() > 0);
    assertThat(group.usage()).isGreaterThan(100 * 32);
    dropAll();
  }

  @Test
  void hugeWeightsSaturate() {
    attach(group, fill(cache, 0, 3, Long.MAX_VALUE));
    assertThat(group.usage()).isEqualTo(Long.MAX_VALUE);
    dropAll();
    assertThat(memory.shrinkerStats().get(0).failures()).isZero();
  }

  @Test
  void removingTheGroupEmptiesAndDetachesEvenAnUnsampledCache() {
    Registration attached = attach(group, cache);
    fill(cache, 0, 100, 10);
    group.remove();
    assertThat(attached.isClosed()).isTrue();
    assertThat(memory.shrinkerStats()).isEmpty();
    waitFor(() -> cache.size() == 0);
  }

  @Test
  void closingLeavesTheEntries() {
    attach(group, fill(cache, 0, 100, 10)).close();
    assertThat(group.usage()).isZero();
    assertThat(group.dropCaches()).isZero();
    assertThat(cache.size()).isEqualTo(100);
  }

  @Test
  void entriesThatTheAdaptersWeigherGivesNoWeightStay() {
    attach(group, fill(fill(cache, 0, 100, 0), 100, 1000, 10));
    waitFor(() -> group.dropCaches() == 0 && cache.size() <= 100);
    assertThat(cache.asMap()).hasSize(100).allSatisfy((key, value) -> assertThat(value).isZero());
  }

  @Test
  void entriesThatGuavasOwnWeigherPinsStay() {
    LoadingCache<Integer, Long> weighted =
        CacheBuilder.newBuilder()
            .maximumWeight(1 << 30)
            .weigher((Integer key, Long value) -> value.intValue())
            .removalListener(gone -> {})
            .build(CacheLoader.from(key -> 1L));
    GuavaAdapter.attach(memory, group, "test", fill(fill(weighted, 0, 100, 0), 100, 1000, 10));
    waitFor(() -> group.dropCaches() == 0 && weighted.size() <= 100);
    assertThat(weighted.asMap().values()).hasSize(100).containsOnly(0L);
  }

  @Test
  void aWrapperThatHidesItsWeigherIsStillReclaimed() {
    attach(group, fill(new ForwardingCache.SimpleForwardingCache<>(cache) {}, 0, 10, 10));
    dropAll();
  }

  @Test
  void weakKeysAreNotCharged() {
    byte[] key = new byte[100_000];
    Cache<byte[], String> weak = CacheBuilder.newBuilder().weakKeys().build();
    weak.put(key, "value");
    GuavaAdapter.attach(memory, group, "test", weak);
    assertThat(group.usage()).isBetween(100L, 400L);
    assertThat(weak.getIfPresent(key)).isNotNull();
  }

  @Test
  void theFirstVictimsDoNotWaitForAWalkOfTheWholeCache() {
    AtomicInteger steps = new AtomicInteger();
    Ticker counting = // Guava reads the ticker at each step of a walk.
        new Ticker() {
          @Override
          public long read() {
            steps.incrementAndGet();
            return 0;
          }
        };
    Cache<Integer, Long> large =
        CacheBuilder.newBuilder().ticker(counting).expireAfterWrite(Duration.ofDays(1)).build();
    Shrinker shrinker = attachAndSpy(fill(large, 0, 20_000, 1));
    steps.set(0);
    waitFor(() -> scan(shrinker, 10, Long.MAX_VALUE).freed() > 0);
    assertThat(steps.get()).isBetween(10, 2000);
  }

  @Test
  void aHugeBatchTriesEntriesThatMustStayOnlyOnce() {
    Shrinker shrinker = attachAndSpy(fill(cache, 0, 10, 0));
    waitFor(() -> scan(shrinker, 1 << 20, Long.MAX_VALUE).equals(ScanResult.of(10, 0)));
  }

  @Test
  void aBadAttachmentLeavesNothingRegistered() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> attach(group, fill(cache, 0, 1, -7)))
        .withMessageContaining("-7");
    assertThatNullPointerException().isThrownBy(() -> attach(group, null)).withMessage("cache");
    try (MemoryManager other = MemoryManager.builder().watchHeap(false).build()) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> attach(other.root(), cache))
          .withMessageContaining("another manager");
    }
    group.remove();
    assertThatIllegalStateException()
        .isThrownBy(() -> attach(group, cache))
        .withMessageContaining("/acme");
    assertThat(memory.shrinkerStats()).isEmpty();
    assertThat(cache.size()).isOne();
  }

  @Test
  void theSampleInTheDocsChargesItsWeights() {
    Cache<String, byte[]> thumbnails = CacheBuilder.newBuilder().build();
    thumbnails.put("a", new byte[900]);
    GuavaAdapter.attach(memory, group, "thumbnails", thumbnails, (id, png) -> 100L + png.length);
    assertThat(group.usage()).isEqualTo(1000);
  }

  private Registration attach(Group owner, Cache<Integer, Long> attached) {
    return GuavaAdapter.attach(memory, owner, "test", attached, (key, value) -> value);
  }

  private static Cache<Integer, Long> fill(Cache<Integer, Long> into, int from, int to, long each) {
    for (int key = from; key < to; key++) {
      into.put(key, each);
    }
    return into;
  }

  private static long held(List<Cache<Integer, Long>> caches) {
    return 1000 * caches.stream().mapToLong(Cache::size).sum();
  }

  /** A drop gives up on a batch that a busy machine delays, so it may take another. */
  private void dropAll() {
    waitFor(() -> group.dropCaches() == 0 && cache.size() == 0 && group.usage() == 0);
  }

  private void until(BooleanSupplier settled) {
    waitFor(
        () -> {
          nanos.addAndGet(Duration.ofSeconds(1).toNanos());
          memory.maintain();
          return settled.getAsBoolean();
        });
  }

  private static void waitFor(BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      assertThat(Duration.ofNanos(System.nanoTime() - start)).isLessThan(Duration.ofSeconds(20));
      Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(1));
    }
  }
}
