package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryCounter;
import io.shrinker.core.group.MemoryType;
import java.time.Duration;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class InPlaceEvictionTest extends CacheFixture {
  private final ShrinkableCache<Object, Long> cache = build(weighed());

  private long scans() {
    return manager.shrinkerStats().get(0).scanCalls();
  }

  @ParameterizedTest
  @ValueSource(ints = {10, 500, 40_000})
  void aTenantAloneUnderItsMaxNeedsFewPassesAndIsStillCounted(int entries) {
    max(acme, 10L * entries);
    var view = cache.in(acme);
    for (int key = 0; key < entries + 50_000; key++) {
      assertThat(view.put(key, 10L)).isTrue();
    }
    long evicted = view.stats().removals(RemovalCause.RECLAIMED);
    assertThat(scans()).isLessThan(100);
    assertThat(acme.stats().peak()).isLessThanOrEqualTo(10L * entries);
    assertThat(evicted + view.size()).isEqualTo(entries + 50_000);
    assertThat(root.stats().objectsFreed()).isEqualTo(evicted);
    assertThat(acme.stats().bytesFreed()).isEqualTo(10 * evicted);
    assertThat(manager.shrinkerStats().get(0).objectsFreed()).isEqualTo(evicted);
    assertThat(acme.stats().maxEvents()).isGreaterThan(45_000);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void excessChurnChangesTheOrderOnlyUnderTheHeapBudget(boolean ownMax) {
    Budgets budgets = ((GroupNode) root).tree().budgets();
    budgets.set(MemoryType.HEAP, ownMax ? 1_000_000 : 500);
    if (ownMax) {
      max(acme, 500);
      max(bolt, 500);
    }
    Set<Object> calm = keysLeftByRandomTraffic(acme);
    budgets.setExcessChurn(8);
    assertThat(keysLeftByRandomTraffic(bolt).equals(calm)).isEqualTo(ownMax);
  }

  private Set<Object> keysLeftByRandomTraffic(Group group) {
    var view = cache.in(group);
    new Random(1).ints(20_000, 0, 1000).forEach(key -> view.get(key, absent -> 1L));
    Set<Object> keys = Set.copyOf(view.asMap().keySet());
    view.invalidateAll();
    return keys;
  }

  @Test
  void aBusyTenantStillTakesAnIdleOnesMemory() {
    max(root, 1000);
    for (int key = 0; key < 1000; key++) {
      cache.in(bolt).put(key, 1L);
    }
    for (int key = 0; key < 10_000; key++) {
      cache.in(acme).put(key, 1L);
    }
    assertThat(bolt.usage()).isLessThan(50);
  }

  @Test
  void aTenantUnderItsMinEvictsItsNeighboursAndNotItself() {
    max(root, 1000);
    for (int key = 0; key < 2000; key++) {
      cache.in(key % 10 == 0 ? acme : bolt).put(key, 1L);
    }
    acme.setLimits(Limits.none().withMin(600));
    long before = acme.usage();
    for (int key = 1; key <= 300; key++) {
      cache.in(acme).put(-key, 1L);
    }
    assertThat(acme.usage()).isEqualTo(before + 300);
  }

  @Test
  void theChargeOfAPinnedEntryThatHasExpiredIsNotReused() {
    max(acme, 10_000);
    var view = build(weighed().expireAfterWrite(Duration.ofSeconds(10))).in(acme);
    view.put("pinned", 1000L);
    try (var unused = view.pin("pinned")) {
      advance(Duration.ofSeconds(9));
      for (int key = 0; key < 40; key++) {
        advance(Duration.ofSeconds(key == 20 ? 1 : 0));
        view.put(key, 1000L);
        assertThat(view.bytes()).isLessThanOrEqualTo(10_000);
      }
    }
  }

  /** The root's counter is what all threads share. A put that changes it has written it. */
  @ParameterizedTest
  @CsvSource({"1,1,0.001", "1,200,0.001", "16,1,0.2", "16,200,0.2", "1250,1,0.05", "1250,200,0.5"})
  void fewPutsIntoAFullLimitWriteTheRoot(int tenants, int maxWeight, double bound) {
    max(root, 20_000L * (maxWeight + 1) / 2);
    var views = IntStream.range(0, tenants).mapToObj(i -> cache.in(root.child("t" + i))).toList();
    MemoryCounter counter = ((GroupNode) root).counter();
    Random random = new Random(1);
    int writes = 0;
    for (int key = -100_000; key < 100_000; key++) {
      long before = counter.get();
      views.get(random.nextInt(tenants)).put(key, 1L + random.nextInt(maxWeight));
      writes += key >= 0 && counter.get() != before ? 1 : 0;
    }
    assertThat(writes / 100_000.0).isLessThan(bound);
  }

  @Test
  void bytesFreedBeyondAPutsNeedDoNotCountAsProtected() {
    max(root, 150_000);
    acme.setLimits(Limits.none().withMin(50_000).withMax(100_000));
    var view = cache.in(acme);
    for (int key = 0; key < 1500; key++) {
      view.put(key, 100L);
    }
    view.put("large", 10_000L);
    view.put("large", 10_001L);
    for (int key = 1500; view.asMap().containsKey("large") && key < 100_000; key++) {
      view.put(key, 100L);
      view.getIfPresent(key);
    }
    assertThat(view.asMap()).doesNotContainKey("large");
    for (int key = 0; key < 20_000; key++) {
      cache.in(bolt).put(key, 100L);
    }
    assertThat(view.bytes()).isGreaterThanOrEqualTo(50_000);
  }

  @Test
  void variedSizesKeepTheLimitFullAndUnpassed() {
    max(acme, 2_000_000);
    Random random = new Random(1);
    for (int key = 0; key < 200_000; key++) {
      cache.in(acme).put(key, 1L + random.nextInt(200));
    }
    assertThat(acme.stats().peak()).isLessThanOrEqualTo(2_000_000);
    assertThat(acme.usage()).isGreaterThan(1_980_000);
  }
}
