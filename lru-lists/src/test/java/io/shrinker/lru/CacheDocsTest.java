package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.EXPLICIT;
import static io.shrinker.lru.RemovalCause.REPLACED;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;

import io.shrinker.api.ShrinkerOptions;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ForkJoinPool;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** The promises of docs/cache.md and docs/eviction.md that no other test checks. */
class CacheDocsTest extends CacheFixture {
  private record Wrapper(Object content) {}

  @Test
  void anExpiryOfZeroIsRefusedByName() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> weighed().expireAfterWrite(Duration.ZERO))
        .withMessageContaining("expireAfterWrite");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> weighed().expireAfterAccess(Duration.ZERO))
        .withMessageContaining("expireAfterAccess");
  }

  @Test
  void theOptionsReachTheManager() {
    build(weighed().options(ShrinkerOptions.defaults().withOffHeap(true))).in(acme).put("k", 70L);
    build(weighed()).in(acme).put("k", 5L);
    assertThat(acme.usage()).isEqualTo(75);
    assertThat(acme.stats().offHeap()).isEqualTo(70);
  }

  @Test
  @SuppressWarnings("NullAway") // The nulls are the subject.
  void everyOperationRefusesANullKey() {
    var view = build(weighed()).in(acme);
    assertThatNullPointerException().isThrownBy(() -> view.getIfPresent(null));
    assertThatNullPointerException().isThrownBy(() -> view.get(null, key -> 1L));
    assertThatNullPointerException()
        .isThrownBy(() -> view.getAsync(null, key -> CompletableFuture.completedFuture(1L)));
    assertThatNullPointerException().isThrownBy(() -> view.pin(null));
    assertThatNullPointerException().isThrownBy(() -> view.invalidate(null));
  }

  @Test
  void aViewCountsItsOwnGroupWithoutTheChildren() {
    var cache = build(weighed());
    cache.in(acme).put("k", 1L);
    cache.in(acme.child("eu")).put("k", 20L);
    assertThat(cache.in(acme).size()).isEqualTo(1);
    assertThat(cache.in(acme).bytes()).isEqualTo(1);
    assertThat(cache.in(acme).stats().puts()).isEqualTo(1);
    cache.in(acme).invalidateAll();
    assertThat(acme.usage()).isEqualTo(20);
  }

  @Test
  void aRemovedGroupsViewLoadsWithoutCaching() {
    var view = build(weighed()).in(acme);
    view.put("k", 1L);
    acme.remove();
    assertThat(view.get("k", key -> 2L)).isEqualTo(2);
    assertThat(view.getAsync("k", key -> CompletableFuture.completedFuture(3L)).join())
        .isEqualTo(3);
    assertThat(view.getIfPresent("k")).isNull();
  }

  @Test
  void anInterruptedWaiterGetsTheLoadedValueAndKeepsItsInterrupt() throws Exception {
    var view = build(weighed()).in(acme);
    var source = new CompletableFuture<Long>();
    var load = view.getAsync("k", key -> source);
    var waiter =
        startAndBlock(
            () -> {
              Thread.currentThread().interrupt();
              return List.<Object>of(view.get("k", key -> 2L), Thread.interrupted());
            });
    source.complete(1L);
    assertThat(finish(waiter)).containsExactly(1L, true);
    assertThat(finish(load)).isEqualTo(1);
  }

  @Test
  void theListenerHearsOfNoRefusedValueAndOfNoValuePutOverItself() {
    max(acme, 1_000);
    var cache = build(listened());
    var view = cache.in(acme);
    Long value = 500L;
    view.put("same", value);
    view.put("same", value);
    view.invalidate("same");
    view.put("k", 1L);
    assertThat(view.put("k", 1_001L)).isFalse();
    cache.close();
    expectRemoved(new Removed(acme, "same", value, EXPLICIT), new Removed(acme, "k", 1L, REPLACED));
  }

  @Test
  void aRefusedMapWriteActsAsAnEviction() {
    max(acme, 100);
    var map = build(weighed()).in(acme).asMap();
    map.put("k", 1L);
    assertThat(map.put("k", 101L)).isEqualTo(1);
    assertThat(map.putIfAbsent("k", 101L)).isNull();
    assertThat(map.compute("k", (key, old) -> 101L)).isEqualTo(101);
    assertThat(map).isEmpty();
  }

  @Test
  void iterationAndContainsKeyAreNotUses() {
    var view = build(weighed().expireAfterAccess(ofSeconds(10)).recordStats()).in(acme);
    view.put("k", 1L);
    advance(ofSeconds(6));
    assertThat(view.asMap().containsKey("k")).isTrue();
    assertThat(new ArrayList<>(view.asMap().entrySet())).containsExactly(Map.entry("k", 1L));
    assertThat(view.stats().hits()).isZero();
    advance(ofSeconds(6));
    assertThat(view.getIfPresent("k")).isNull();
  }

  @Test
  void replaceAllRunsOnceForAKeyAndLosesToAPut() {
    var view = build(weighed()).in(acme);
    view.put("k", 1L);
    List<Object> seen = new ArrayList<>();
    view.asMap()
        .replaceAll(
            (key, old) -> {
              seen.add(old);
              seen.add(CompletableFuture.supplyAsync(() -> view.getIfPresent(key)).join());
              seen.add(CompletableFuture.supplyAsync(() -> view.put(key, 2L)).join());
              return 3L;
            });
    assertThat(seen).containsExactly(1L, 1L, true);
    assertThat(view.getIfPresent("k")).isEqualTo(2);
  }

  @Test
  void aRemovalByValueKeepsEveryLoadInFlightFromBeingCached() {
    var view = build(weighed()).in(acme);
    var source = new CompletableFuture<Long>();
    var load = view.getAsync("loading", key -> source);
    view.asMap().values().removeIf(value -> value == 7);
    source.complete(1L);
    assertThat(load.join()).isEqualTo(1);
    assertThat(view.getIfPresent("loading")).isNull();
  }

  @Test
  void loadsCountAsPutsOrRefusalsAndInTheHitRate() {
    max(acme, 100);
    var view = build(weighed().recordStats()).in(acme);
    for (long weight : new long[] {1, 101, 1, 101}) {
      assertThat(view.get(weight, key -> weight)).isEqualTo(weight);
    }
    assertThat(view.stats().puts()).isEqualTo(1);
    assertThat(view.stats().refusals()).isEqualTo(2);
    assertThat(view.stats().hitRate()).isEqualTo(0.25);
  }

  @Test
  void theDefaultWeigherSkipsExecutorsAndLoggers() {
    long empty = estimate(new Wrapper(Thread.currentThread()));
    assertThat(estimate(new Wrapper(ForkJoinPool.commonPool()))).isEqualTo(empty);
    assertThat(estimate(new Wrapper(LoggerFactory.getLogger(getClass())))).isEqualTo(empty);
  }

  @Test
  void theDefaultWeigherCountsABuffersWholeArrayButNoSpareCapacity() {
    assertThat(estimate(ByteBuffer.allocate(10_000).slice(0, 10))).isGreaterThan(10_000);
    assertThat(estimate(new ArrayList<>(10_000))).isEqualTo(estimate(new ArrayList<>()));
  }

  @Test
  void anObjectThatEntriesShareIsChargedOnlyToTheFirstOnes() {
    var view = build(ShrinkableCache.<Integer, Wrapper>builder(manager, "shared")).in(acme);
    byte[] shared = new byte[10_000];
    for (int key = 0; key < 100; key++) {
      view.put(key, new Wrapper(shared));
    }
    assertThat(view.bytes()).isBetween(15_000L, 80_000L);
  }

  @Test
  void anUrgentScanEvictsOldestFirstWhateverWasReadAndWhateverItWeighs() {
    var cache = build(listened());
    var view = cache.in(acme);
    List<Integer> keys = IntStream.range(0, 50).boxed().toList();
    keys.forEach(key -> view.put(key, 1L + key % 7 * 100L));
    keys.subList(0, 10).forEach(key -> assertThat(view.getIfPresent(key)).isNotNull());
    acme.dropCaches();
    cache.close();
    assertThat(removed).extracting(Removed::key).containsExactlyElementsOf(keys);
  }

  private long estimate(Object value) {
    var view = build(ShrinkableCache.<Integer, Object>builder(manager, "estimated")).in(acme);
    view.put(1, value);
    return view.bytes();
  }
}
