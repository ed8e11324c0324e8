package io.shrinker.lru.cache;

import static io.shrinker.lru.RemovalCause.RECLAIMED;
import static io.shrinker.lru.cache.CacheInternals.collect;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.testing.GcFinalization;
import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.reclaim.Reclaimer;
import io.shrinker.lru.CacheFixture;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.lang.ref.WeakReference;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Plays the collector: clears the soft references by hand. */
class SoftSegmentTest extends CacheFixture {
  @BeforeEach
  void theHeapIsWatched() {
    CacheInternals.setSoft(root, true);
  }

  private static CacheView<Object, Long> fill(CacheView<Object, Long> view, int entries) {
    for (int key = 0; key < entries; key++) {
      view.put(key, 10L);
    }
    return view;
  }

  @Test
  void aRefreshSettlesUsageStatsAndMarks() {
    var view = fill(build(weighed()).in(acme), 20_000);
    assertThat(collect(view)).isEqualTo(4);
    assertThat(view.getIfPresent(1)).isNull();
    assertThat(root.usage()).isEqualTo(200_000);

    CacheInternals.refresh(root);

    assertThat(root.usage()).isZero();
    assertThat(((GroupNode) root).isMarked()).isFalse();
    assertThat(root.stats().bytesFreed()).isEqualTo(200_000);
    assertThat(view.stats().removals(RECLAIMED)).isEqualTo(20_000);
    assertThat(fill(view, 10).size()).isEqualTo(10);
    assertThat(CacheInternals.segments(view)).isEqualTo(1);
  }

  @Test
  void aRefreshOffersEachSoftSegmentOnceAndNoStrongOne() {
    bolt.setLimits(Limits.none().withLow(100));
    fill(build(weighed()).in(bolt), 10);
    fill(build(weighed()).in(acme), 20_000);
    var offered = new IdentityHashMap<Object, Long>();
    var reclaimer = (Reclaimer) ((GroupNode) root).tree().reclaimHooks();

    var held =
        reclaimer.refreshSoft(
            (GroupNode) root, (entries, bytes) -> offered.merge(entries, bytes, Long::sum));

    assertThat(offered).hasSize(4);
    assertThat(offered.values().stream().mapToLong(Long::longValue).sum())
        .isEqualTo(200_000)
        .isEqualTo(held.soft());
  }

  @Test
  void listenedOffHeapPinnedAndProtectedEntriesAreStrong() {
    var offHeap = weighed().options(ShrinkerOptions.defaults().withOffHeap(true));
    assertThat(collect(fill(build(listened()).in(acme), 10))).isZero();
    assertThat(collect(fill(build(offHeap).in(acme), 10))).isZero();
    bolt.setLimits(Limits.none().withLow(100));
    assertThat(collect(fill(build(weighed()).in(bolt.child("below")), 10))).isZero();
    var view = fill(build(weighed()).in(acme), 10);
    try (var unused = view.pin(3)) {
      assertThat(collect(view)).isZero();
    }
    assertThat(collect(view)).isEqualTo(1);
  }

  @Test
  void aChangeOfLimitsAppliesToWhatIsCached() {
    var view = fill(build(weighed()).in(acme.child("below")), 10);
    acme.setLimits(Limits.none().withMin(100));
    assertThat(collect(view)).isZero();
    acme.setLimits(Limits.none());
    CacheInternals.setSoft(root, false);
    assertThat(collect(view)).isZero();
    CacheInternals.setSoft(root, true);
    assertThat(collect(view)).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 20_000, 60_000, 64_000})
  void aTenantAboveItsMinLosesOnlyTheExcessHoweverItHasShrunk(int invalidated) {
    acme.setLimits(Limits.none().withMin(40_000));
    var view = fill(build(weighed()).in(acme), 70_000);
    CacheInternals.refresh(root);
    for (int key = 0; key < invalidated; key++) {
      view.invalidate(key);
    }
    collect(view);
    assertThat(view.bytes()).isBetween(40_000L, 170_000L);
  }

  @Test
  void aPinOnAReplacedValueKeepsNoOtherValueReachable() {
    var view = build(ShrinkableCache.<String, Object>builder(manager, "objects")).in(acme);
    view.put("pinned", "old");
    view.put("other", new Object());
    var other = new WeakReference<>(view.getIfPresent("other"));
    try (var pin = view.pin("pinned")) {
      view.put("pinned", "new");
      assertThat(collect(view)).isEqualTo(1);
      GcFinalization.awaitClear(other);
      assertThat(pin.value()).isEqualTo("old");
    }
  }

  @Test
  void aScanThatFindsEntriesCollectedCountsThemOnce() {
    collect(fill(build(weighed()).in(acme), 100));
    acme.dropCaches();
    assertThat(root.stats().objectsFreed()).isEqualTo(100);
    assertThat(root.stats().bytesFreed()).isEqualTo(1000);
  }

  @Test
  void aLoadInFlightOutlivesItsSegmentsEntries() {
    var view = fill(build(weighed()).in(acme), 10);
    CompletableFuture<Long> source = new CompletableFuture<>();
    var first = view.getAsync("k", key -> source);
    assertThat(collect(view)).isEqualTo(1);
    var second = view.getAsync("k", key -> CompletableFuture.completedFuture(2L));
    source.complete(1L);
    assertThat(first.join()).isEqualTo(second.join()).isEqualTo(view.getIfPresent("k"));
  }

  /** Clears before each operation in turn, and from inside it wherever it runs user code. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4})
  void aClearingAtAnyStepLeavesTheBooksRightAndNoStaleValue(int seed) {
    Random random = new Random(seed);
    Runnable[] step = {() -> {}};
    var builder =
        ShrinkableCache.<Integer, Long>builder(manager, "stepped")
            .entryOverhead(0)
            .weigher(
                (key, value) -> {
                  step[0].run();
                  return value % 20;
                });
    var view = build(seed % 2 == 0 ? builder.expireAfterWrite(ofSeconds(50)) : builder).in(acme);
    AtomicInteger collected = new AtomicInteger();
    step[0] = () -> collected.addAndGet(random.nextInt(40) == 0 ? collect(view) : 0);
    max(acme, 150);
    Map<Integer, Long> latest = new HashMap<>();
    for (long value = 1; value < 10_000; value++) {
      int key = random.nextInt(30);
      Long next = value;
      step[0].run();
      switch (random.nextInt(9)) {
        case 0, 1, 2 -> {
          view.put(key, next);
          latest.put(key, next);
        }
        case 3 -> {
          view.invalidate(key);
          latest.remove(key);
        }
        case 4 -> latest.put(key, view.get(key, same -> after(step[0], next)));
        case 5 -> latest.put(key, view.asMap().compute(key, (same, old) -> after(step[0], next)));
        case 6 -> {
          try (var pin = view.pin(key)) {
            step[0].run();
            assertThat(view.getIfPresent(key)).isEqualTo(pin == null ? null : pin.value());
          }
        }
        case 7 -> acme.reclaim(10);
        default -> advance(ofSeconds(1));
      }
      if (value % 7 == 0) {
        Map<Integer, Long> held = new HashMap<>(view.asMap());
        assertThat(latest.entrySet()).containsAll(held.entrySet());
        assertThat(view.bytes()).isEqualTo(held.values().stream().mapToLong(v -> v % 20).sum());
        eventually(() -> acme.usage() == view.bytes());
      }
    }
    assertThat(collected.get()).isGreaterThan(100);
  }

  private static Long after(Runnable step, Long value) {
    step.run();
    return value;
  }
}
