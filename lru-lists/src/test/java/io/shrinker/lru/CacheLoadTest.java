package io.shrinker.lru;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.testing.GcFinalization;
import io.shrinker.lru.cache.TenantSweeps;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CacheLoadTest extends CacheFixture {
  private final ShrinkableCache<Object, Long> cache = build(weighed());
  private final CacheView<Object, Long> view = cache.in(acme);
  private final CountDownLatch release = new CountDownLatch(1);

  /** Starts a load of "k" that gives 1 once released. */
  private Future<Long> blockedLoad() {
    CountDownLatch entered = new CountDownLatch(1);
    Future<Long> load =
        start(
            () ->
                view.get(
                    "k",
                    key -> {
                      entered.countDown();
                      await(release);
                      return 1L;
                    }));
    await(entered);
    return load;
  }

  @ParameterizedTest
  @ValueSource(ints = {15, 16, 17, 100})
  void manyLoadsAtOnceAreEachJoinedCancelledAndForgotten(int keys) {
    List<CompletableFuture<Long>> loads = new ArrayList<>();
    List<CompletableFuture<Long>> joined = new ArrayList<>();
    for (int key = 0; key < keys; key++) {
      CompletableFuture<Long> load = new CompletableFuture<>();
      loads.add(load);
      assertThat(view.getAsync(key, unused -> load)).isNotDone();
    }
    for (int key = 0; key < keys; key++) {
      joined.add(view.getAsync(key, unused -> CompletableFuture.completedFuture(-1L)));
    }
    for (int key = 0; key < keys; key += 2) {
      view.invalidate(key);
    }
    for (int key = 0; key < keys; key++) {
      loads.get(key).complete((long) key);
      assertThat(joined.get(key)).isCompletedWithValue((long) key);
      assertThat(view.get(key, unused -> 1000L)).isEqualTo(key % 2 == 0 ? 1000 : key);
    }
  }

  @Test
  void racingCallersLoadEachKeyOnce() throws Exception {
    AtomicLong loads = new AtomicLong();
    Map<Integer, Long> seen = new ConcurrentHashMap<>();
    race(
        4,
        thread -> {
          for (int key = 0; key < 20_000; key++) {
            Long value = view.get(key, unused -> loads.incrementAndGet());
            assertThat(seen.computeIfAbsent(key, unused -> value)).isEqualTo(value);
          }
        });
    assertThat(loads).hasValue(20_000);
    assertThat(view.stats().loads()).isEqualTo(20_000);
  }

  @Test
  void aCallbackThatAsksForTheKeyWhileItsFutureIsStoredFailsInsteadOfHanging() throws Exception {
    AtomicReference<CacheView<Object, Long>> self = new AtomicReference<>();
    self.set(build(weighed().weigher((key, value) -> self.get().get(key, same -> 2L))).in(acme));
    CompletableFuture<Long> source = new CompletableFuture<>();
    CompletableFuture<Long> result = self.get().getAsync("k", key -> source);
    finish(start(() -> source.complete(1L)));
    assertThatThrownBy(result::join).hasMessageContaining("recursive load");
    assertThat(self.get().size()).isZero();
  }

  @Test
  void aBlockedLoadDelaysOnlyCallersOfItsKey() throws Exception {
    var load = blockedLoad();
    var waiter = startAndBlock(() -> view.get("k", key -> 2L));
    for (int key = 0; key < 1_000; key++) {
      assertThat(view.get(key, unused -> 3L)).isEqualTo(3);
    }
    assertThat(view.getIfPresent("k")).isNull();
    assertThat(cache.in(bolt).get("k", key -> 4L)).isEqualTo(4);
    assertThat(root.dropCaches()).isEqualTo(1_001);
    assertThat(waiter).isNotDone();
    release.countDown();
    assertThat(List.of(finish(load), finish(waiter), view.getIfPresent("k"))).containsOnly(1L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"key", "view", "cache", "map", "clear", "refusal", "group", "close"})
  void anInvalidationDuringALoadWins(String how) throws Exception {
    max(acme, 100);
    var load = blockedLoad();
    switch (how) {
      case "key" -> view.invalidate("k");
      case "view" -> view.invalidateAll();
      case "cache" -> cache.invalidateAll();
      case "map" -> view.asMap().remove("k");
      case "clear" -> view.asMap().clear();
      case "refusal" -> view.put("k", 101L);
      case "group" -> acme.remove();
      default -> cache.close();
    }
    release.countDown();
    assertThat(finish(load)).isEqualTo(1);
    assertThat(view.getIfPresent("k")).isNull();
    assertThat(root.usage()).isZero();
  }

  @Test
  void aLoaderMayPutOrInvalidateItsOwnKey() {
    assertThat(view.get("k", key -> view.put(key, 2L) ? 1L : 0L)).isEqualTo(1);
    assertThat(view.getIfPresent("k")).isEqualTo(2);
  }

  @Test
  void waitersLoadForThemselvesIfTheLoadingThreadIsInterrupted() throws Exception {
    var load =
        startAndBlock(
            () ->
                view.get(
                    "k",
                    key -> {
                      await(release);
                      throw new IllegalStateException(new InterruptedException());
                    }));
    var waiter = startAndBlock(() -> view.get("k", key -> 2L));
    var async = view.getAsync("k", key -> CompletableFuture.completedFuture(2L));
    release.countDown();
    assertThatThrownBy(() -> finish(load)).hasRootCauseInstanceOf(InterruptedException.class);
    assertThat(List.of(finish(waiter), finish(async))).containsOnly(2L);
  }

  @Test
  void aWaiterTakesOverALostLoadAndAnswersItsOtherCallers() throws Exception {
    var lost = view.getAsync("k", key -> new CompletableFuture<>());
    var waiter = startAndBlock(() -> view.get("k", key -> 2L));
    var lostToo = view.getAsync("async", key -> new CompletableFuture<>());
    var async = view.getAsync("async", key -> CompletableFuture.completedFuture(2L));
    advance(ofSeconds(61));
    eventually(async::isDone);
    assertThat(List.of(finish(waiter), finish(lost), finish(async), finish(lostToo)))
        .containsOnly(2L);
  }

  @Test
  void aSlowLoadIsStillCachedAfterASecondAttemptHasBegun() throws Exception {
    var slow = blockedLoad();
    advance(ofSeconds(61));
    var second = view.getAsync("k", key -> new CompletableFuture<>());
    release.countDown();
    assertThat(List.of(finish(slow), finish(second), view.getIfPresent("k"))).containsOnly(1L);
  }

  @Test
  void callersThatHaveGoneAndLostLoadsKeepNoMemory() {
    CompletableFuture<Long> stalled = new CompletableFuture<>();
    assertThat(view.getAsync("k", key -> stalled)).isNotDone();
    var gone = new WeakReference<>(view.getAsync("k", key -> stalled));
    gone.get().completeExceptionally(new TimeoutException());
    GcFinalization.awaitClear(gone);
    var lost = new WeakReference<>(view.getAsync("lost", key -> new CompletableFuture<>()));
    advance(ofSeconds(601));
    eventually(() -> TenantSweeps.inFlight((TenantView<?, ?>) view).isEmpty());
    GcFinalization.awaitClear(lost);
  }

  @Test
  void aCallerAfterAnInvalidationDoesNotJoinTheOlderLoad() throws Exception {
    var load = blockedLoad();
    view.invalidate("k");
    assertThat(finish(start(() -> view.get("k", key -> 2L)))).isEqualTo(2);
    release.countDown();
    assertThat(finish(load)).isEqualTo(1);
    assertThat(view.getIfPresent("k")).isEqualTo(2);
  }

  @Test
  void aPutDuringALoadWinsWithoutWaiting() throws Exception {
    var load = blockedLoad();
    assertThat(view.put("k", 2L)).isTrue();
    release.countDown();
    finish(load);
    assertThat(view.getIfPresent("k")).isEqualTo(2);
  }

  @Test
  void computeIfAbsentAndPutIfAbsentAgreeOnTheWinner() {
    var map = view.asMap();
    var load =
        startAndBlock(
            () ->
                map.computeIfAbsent(
                    "k",
                    key -> {
                      await(release);
                      return 1L;
                    }));
    assertThat(map.putIfAbsent("k", 2L)).isNull();
    release.countDown();
    assertThat(load).succeedsWithin(ofSeconds(30)).isEqualTo(2L);
  }

  @Test
  void loadsNest() {
    assertThat(fibonacci(40)).isEqualTo(102_334_155);
    assertThat(view.stats().loads()).isEqualTo(41);
  }

  private long fibonacci(int n) {
    return view.get(n, key -> n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2));
  }

  @Test
  void aCycleOnOneThreadFailsFast() {
    assertThatThrownBy(() -> view.get("a", a -> view.get("b", b -> view.get("a", again -> 1L))))
        .isInstanceOf(IllegalStateException.class);
    assertThat(view.get("a", key -> 2L)).isEqualTo(2);
    assertThat(view.get("b", key -> 3L)).isEqualTo(3);
  }

  @Test
  void aCycleAcrossThreadsAndCachesFailsFast() throws Exception {
    var views = List.of(view, cache.in(bolt), build(weighed()).in(acme));
    for (int round = 0; round < 50; round++) {
      int key = round;
      CountDownLatch loading = new CountDownLatch(3);
      race(
          3,
          i -> {
            Function<Object, Long> loader =
                unused -> {
                  loading.countDown();
                  await(loading);
                  return views
                      .get((i + 1) % 3)
                      .get(
                          key,
                          late -> {
                            throw new IllegalStateException("the cycle is already broken");
                          });
                };
            assertThatThrownBy(() -> views.get(i).get(key, loader))
                .isInstanceOf(IllegalStateException.class);
          });
    }
  }

  @Test
  void aFailureReachesEveryCallerAndIsNotCached() {
    RuntimeException failure = new UnsupportedOperationException("down");
    var load =
        startAndBlock(
            () ->
                view.get(
                    "k",
                    key -> {
                      await(release);
                      throw failure;
                    }));
    var waiter = startAndBlock(() -> view.get("k", key -> 2L));
    release.countDown();
    assertThatThrownBy(() -> finish(load)).cause().isSameAs(failure);
    assertThatThrownBy(() -> finish(waiter)).cause().isSameAs(failure);
    assertThat(view.stats().loadFailures()).isEqualTo(1);
    assertThat(view.get("k", key -> 3L)).isEqualTo(3);
  }

  @Test
  void aWeigherThatThrowsLeavesNoLoadBehind() {
    var other = build(weighed().weigher((key, value) -> 100 / value)).in(acme);
    assertThatThrownBy(() -> other.get("k", key -> 0L)).isInstanceOf(ArithmeticException.class);
    assertThat(other.getAsync("k", key -> CompletableFuture.completedFuture(0L)))
        .isCompletedExceptionally();
    assertThat(other.get("k", key -> 1L)).isEqualTo(1);
  }

  @Test
  void aValueThatCannotBeCachedIsStillReturned() {
    max(acme, 100);
    assertThat(view.get("k", key -> 101L)).isEqualTo(101);
    assertThat(view.get("k", key -> null)).isNull();
    assertThat(view.size()).isZero();
    acme.remove();
    assertThat(view.get("k", key -> 1L)).isEqualTo(1);
    assertThat(view.getAsync("k", key -> CompletableFuture.completedFuture(2L)))
        .isCompletedWithValue(2L);
  }

  @Test
  void loadTimeComesFromTheManagersClock() {
    Long unused =
        view.get(
            "k",
            key -> {
              advance(ofSeconds(3));
              return 1L;
            });
    assertThat(view.stats().loadNanos()).isEqualTo(ofSeconds(3).toNanos());
  }

  @Test
  void asyncAndBlockingCallersShareOneLoad() throws Exception {
    CompletableFuture<Long> source = new CompletableFuture<>();
    var first = view.getAsync("k", key -> source);
    var second = view.getAsync("k", key -> CompletableFuture.completedFuture(2L));
    var blocking = startAndBlock(() -> view.get("k", key -> 3L));
    assertThat(first.cancel(true)).isTrue();
    assertThat(second).isNotDone();
    source.complete(1L);
    assertThat(List.of(finish(second), finish(blocking), view.getIfPresent("k"))).containsOnly(1L);
  }

  @Test
  void theThreadThatStartedAnAsyncLoadMayWaitForIt() throws Exception {
    CompletableFuture<Long> source = new CompletableFuture<>();
    var both =
        startAndBlock(
            () -> {
              var async = view.getAsync("k", key -> source);
              return view.get("k", key -> 2L) + async.join();
            });
    source.complete(1L);
    assertThat(finish(both)).isEqualTo(2);
  }

  @Test
  void anAsyncFailureOrInvalidationCachesNothing() {
    RuntimeException failure = new UnsupportedOperationException("down");
    assertThatThrownBy(view.getAsync("k", key -> CompletableFuture.failedFuture(failure))::join)
        .cause()
        .isSameAs(failure);
    var thrown =
        view.getAsync(
            "k",
            key -> {
              throw failure;
            });
    assertThatThrownBy(thrown::join).cause().isSameAs(failure);
    assertThat(view.getAsync("k", key -> null)).isCompletedExceptionally();
    CompletableFuture<Long> source = new CompletableFuture<>();
    var invalidated = view.getAsync("k", key -> source);
    view.invalidate("k");
    source.complete(1L);
    assertThat(invalidated).isCompletedWithValue(1L);
    assertThat(view.size()).isZero();
  }

  /** Before JDK 24, a virtual thread is pinned exactly when it blocks while holding a monitor. */
  @Test
  void neitherALoaderNorAWaiterHoldsALock() throws Exception {
    List<Long> ids = new CopyOnWriteArrayList<>();
    List<Future<Long>> callers = new ArrayList<>();
    for (int i = 0; i < 2; i++) {
      callers.add(
          startAndBlock(
              () -> {
                ids.add(Thread.currentThread().getId());
                return view.get(
                    "k",
                    key -> {
                      await(release);
                      return 1L;
                    });
              }));
    }
    long[] both = {ids.get(0), ids.get(1)};
    // The waiter wakes now and then, so a snapshot may find it running.
    AtomicReference<List<ThreadInfo>> snapshot = new AtomicReference<>();
    eventually(
        () -> {
          snapshot.set(
              List.of(ManagementFactory.getThreadMXBean().getThreadInfo(both, true, true)));
          return snapshot.get().stream()
              .allMatch(info -> info.getStackTrace()[0].getMethodName().equals("park"));
        });
    for (ThreadInfo info : snapshot.get()) {
      assertThat(info.getLockedMonitors()).isEmpty();
      assertThat(info.getLockedSynchronizers()).isEmpty();
    }
    release.countDown();
    for (var caller : callers) {
      assertThat(finish(caller)).isEqualTo(1);
    }
  }
}
