package io.shrinker.lru;

import static io.shrinker.lru.LruMapTest.present;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.LruMapTest.Mode;
import io.shrinker.lru.map.MapConfig;
import io.shrinker.lru.map.SlotMap;
import io.shrinker.lru.weight.SizeEstimator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class LruMapGroupTest {
  private final MemoryManager manager = MemoryManager.builder().watchHeap(false).build();
  private final Group group = manager.root().child("flows");

  @AfterEach
  void close() {
    manager.close();
  }

  /** Returns a map in which a value is its own weight. */
  private LruMap<Integer, Long> map(Mode mode, int capacity) {
    var builder =
        LruMap.<Integer, Long>builder(manager, "map").weigher((k, v) -> v).entryOverhead(0);
    return mode == Mode.SHARED
        ? builder.shared(capacity, group)
        : builder.isolated(capacity, 1, group);
  }

  @ParameterizedTest
  @EnumSource
  void theChargeFollowsTheContents(Mode mode) {
    LruMap<Integer, Long> map = map(mode, 100);
    IntStream.range(0, 1000).forEach(key -> map.put(key, 10L));
    assertThat(group.usage()).isEqualTo(10L * map.size()).isPositive();
    map.clear();
    assertThat(group.usage()).isZero();
    for (long weight : new long[] {3L << 30, 0, Long.MAX_VALUE / 2, 7}) {
      assertThat(map.put(1, weight)).isTrue();
      assertThat(group.usage()).isEqualTo(weight);
    }
    map.remove(1);
    assertThat(group.usage()).isZero();
  }

  @ParameterizedTest
  @EnumSource
  void reclaimTakesUnusedEntriesFirstAndADropTakesAll(Mode mode) {
    LruMap<Integer, Long> map = map(mode, 1000);
    IntStream.range(0, 1000).forEach(key -> map.put(key, 10L));
    IntStream.range(0, 100).forEach(map::get);
    assertThat(group.reclaim(3000)).isBetween(3000L, 5000L);
    assertThat(present(map, 0, 100)).hasSize(100);
    int left = map.size();
    assertThat(group.dropCaches()).isEqualTo(left);
    assertThat(group.usage()).isZero();
    map.put(1, 0L);
    assertThat(group.dropCaches()).isEqualTo(1);
  }

  @ParameterizedTest
  @EnumSource
  void aMaxIsKeptAndNeitherOverwritesNorRefusalsEvict(Mode mode) {
    group.setLimits(Limits.none().withMax(1000));
    LruMap<Integer, Long> map = map(mode, 1000);
    IntStream.range(0, 200).forEach(key -> map.put(key % 100, 10L));
    assertThat(map.put(100, 1001L)).isFalse();
    assertThat(map.put(100, Long.MAX_VALUE)).isFalse();
    assertThat(map.put(0, 2000L)).isFalse();
    assertThat(map.put(0, 1001L)).isFalse();
    assertThat(map.peek(0)).isEqualTo(10);
    assertThat(map.size()).isEqualTo(100);
    for (int key = 100; key < 500; key++) {
      assertThat(map.put(key, 10L)).isTrue();
      assertThat(group.usage()).isLessThanOrEqualTo(1000);
    }
  }

  @Test
  void anOverwriteThatCouldNeverFitBesideANeighboursMinEvictsNothing() {
    manager.root().setLimits(Limits.none().withMax(1000));
    Group neighbour = manager.root().child("neighbour");
    neighbour.setLimits(Limits.none().withMin(500));
    LruMap.<Integer, Long>builder(manager, "other")
        .weigher((k, v) -> v)
        .entryOverhead(0)
        .shared(10, neighbour)
        .put(0, 500L);
    LruMap<Integer, Long> map = map(Mode.SHARED, 100);
    IntStream.range(0, 5).forEach(key -> map.put(key, 100L));
    assertThat(map.put(0, 550L)).isFalse();
    assertThat(present(map, 0, 5)).hasSize(5);
  }

  @Test
  void theDefaultOverheadIsOneSlot() {
    LruMap.<Integer, Integer>builder(manager, "map")
        .weigher((k, v) -> 0)
        .shared(9, group)
        .put(1, 1);
    assertThat(group.usage()).isEqualTo(45 + 2L * SizeEstimator.referenceBytes());
  }

  @Test
  void inAnEmergencyAPutThatNeedsLargerArraysIsRefused() {
    Account account = manager.register("map", new NoObjects()).account(group);
    SlotMap<Integer, Integer> map =
        new SlotMap<>(MapConfig.ofIsolated(1000, 1), account, () -> true);
    long stored = IntStream.range(0, 100).filter(key -> map.put(key, key, 10)).count();
    assertThat(stored).isEqualTo(16);
    assertThat(map.put(0, -1, 10)).as("an overwrite").isTrue();
    assertThat(group.usage()).isEqualTo(160);
  }

  private static final class NoObjects implements Shrinker {
    @Override
    public long count(Group of) {
      return 0;
    }

    @Override
    public ScanResult scan(ScanRequest request) {
      return ScanResult.of(0, 0);
    }
  }

  @Test
  void afterItsGroupIsRemovedItIsChargedToTheParent() {
    LruMap<Integer, Long> map = map(Mode.SHARED, 10);
    map.put(1, 10L);
    group.remove();
    assertThat(map.size()).isZero();
    map.put(2, 20L);
    assertThat(manager.root().usage()).isEqualTo(20);
    assertThat(manager.root().dropCaches()).isEqualTo(1);
  }

  @Test
  void closingGivesEverythingBack() {
    LruMap<Integer, Long> map = map(Mode.SHARED, 10);
    map.put(1, 10L);
    map.close();
    assertThat(map.put(2, 10L)).isFalse();
    assertThat(map.put(3, 0L)).isFalse();
    assertThat(map.size()).isZero();
    assertThat(group.usage()).isZero();
  }

  @Test
  void entriesAreEstimatedByDefault() {
    LruMap.<String, byte[]>builder(manager, "map").shared(10, group).put("key", new byte[10_000]);
    assertThat(group.usage()).isBetween(10_100L, 10_200L);
  }

  @Test
  void badSettingsAreRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> map(Mode.SHARED, 10).put(1, -1L))
        .withMessageContaining("weigher");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> LruMap.builder(manager, "map").entryOverhead(-1))
        .withMessageContaining("entryOverhead");
    try (MemoryManager other = MemoryManager.builder().watchHeap(false).build()) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> LruMap.builder(other, "map").shared(1, group));
    }
  }
}
