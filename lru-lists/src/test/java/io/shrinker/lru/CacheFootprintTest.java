package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.GROUP_REMOVED;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.google.common.testing.GcFinalization;
import com.sun.management.ThreadMXBean;
import io.shrinker.api.Group;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CacheFootprintTest extends CacheFixture {
  /**
   * The heap in use after a full collection, which leaves no dead object: see this module's
   * argLine. Another thread may allocate before a reading, so the least of three counts.
   */
  private static long heap() {
    long least = Long.MAX_VALUE;
    for (int reading = 0; reading < 3; reading++) {
      System.gc();
      least = Math.min(least, ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed());
    }
    return least;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theDefaultChargeIsCloseToTheHeapReallyTaken(boolean expiring) {
    var builder = ShrinkableCache.<String, byte[]>builder(manager, "default");
    var view = build(expiring ? builder.expireAfterWrite(ofSeconds(1)) : builder).in(acme);
    max(acme, 8 << 20);
    view.put("first", new byte[0]);
    long before = heap();
    for (int key = 0; key < 150_000; key++) {
      view.put("key" + key, new byte[16]);
    }
    assertThat(acme.usage()).isCloseTo(heap() - before, withinPercentage(25));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void tablesAndGhostTableShrinkWithTheContents(boolean byReclaim) {
    var view = build(weighed()).in(acme);
    max(acme, 120_000);
    view.put(-1, 1L);
    long before = heap();
    for (int key = 0; key < 200_000; key++) {
      view.put(key, 1L);
    }
    long full = heap() - before;
    if (byReclaim) {
      max(acme, 100);
    } else {
      for (int key = 0; key < 199_900; key++) {
        view.invalidate(key);
      }
    }
    assertThat(view.size()).isBetween(1L, 101L);
    assertThat(heap() - before).isLessThan(full / 40);
  }

  @Test
  void putsGrowALargeGhostTableUntilANewWorkingSetGetsIn() {
    var view = build(weighed()).in(acme);
    max(acme, 100_000);
    for (int key = 0; key < 200_000; key++) {
      view.put(-1 - key, 1L);
    }
    int hits = 0;
    for (int pass = 0; pass < 3; pass++) {
      hits = 0;
      for (int key = 0; key < 80_000; key++) {
        if (view.getIfPresent(key) != null) {
          hits++;
        } else {
          view.put(key, 1L);
        }
      }
    }
    assertThat(hits).isGreaterThan(72_000);
  }

  @Test
  void aTenantRemade100000TimesLeavesNoValueAndNoHeap() {
    var cache = build(weighed().recordStats().expireAfterWrite(ofSeconds(10)));
    long before = 0;
    for (long round = 0; round < 100_000; round++) {
      if (round == 1_000) {
        before = heap();
      }
      Group tenant = root.child("tenant");
      var view = cache.in(tenant);
      assertThat(view.getIfPresent("k")).isNull();
      assertThat(view.put("k", round)).isTrue();
      tenant.remove();
      assertThat(cache.in(tenant).getIfPresent("k")).isNull();
    }
    assertThat(heap() - before).as("under 8 bytes a round").isLessThan(800_000);
    assertThat(cache.stats().removals(GROUP_REMOVED)).isEqualTo(100_000);
  }

  @Test
  void nothingKeepsARemovedKeyOrValue() {
    var view = build(ShrinkableCache.builder(manager, "objects")).in(acme);
    List<WeakReference<Object>> gone = new ArrayList<>();
    for (int i = 0; i < 100; i++) {
      putWatched(view, gone);
    }
    view.put("stays", "here");
    try (var pin = view.pin("stays")) {
      view.invalidate(gone.get(0).get());
      view.put(gone.get(2).get(), "replacement");
      acme.dropCaches();
      gone.forEach(GcFinalization::awaitClear);
      assertThat(pin.value()).isEqualTo("here");
    }
  }

  private static void putWatched(CacheView<Object, Object> view, List<WeakReference<Object>> all) {
    Object key = new Object();
    Object value = new Object();
    view.put(key, value);
    all.add(new WeakReference<>(key));
    all.add(new WeakReference<>(value));
  }

  @Test
  void aReadAllocatesNothing() {
    var cache = build(weighed());
    cache.in(acme).put("k", 1L);
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    int hits = 0;
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < 200_000; i++) {
      hits += cache.in(acme).getIfPresent(i % 2 == 0 ? "k" : "absent") == null ? 0 : 1;
    }
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(100_000);
    assertThat(hits).isEqualTo(100_000);
  }
}
