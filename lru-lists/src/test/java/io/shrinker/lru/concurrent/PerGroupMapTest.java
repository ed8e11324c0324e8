package io.shrinker.lru.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.weight.SizeEstimator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class PerGroupMapTest {
  private final MemoryManager manager = MemoryManager.builder().watchHeap(false).build();
  private final List<Group> groups =
      IntStream.range(0, 500).mapToObj(i -> manager.root().child("g" + i)).toList();
  private final PerGroupMap<Group> map = new PerGroupMap<>();

  @AfterEach
  void closeManager() {
    manager.close();
  }

  @Test
  void keepsTheFirstValueAndRemovesOnlyThatValue() {
    Group key = manager.root();
    assertThat(map.addIfAbsent(key, groups.get(0))).isSameAs(groups.get(0));
    assertThat(map.addIfAbsent(key, groups.get(1))).isSameAs(groups.get(0));
    assertThat(map.remove(key, groups.get(1))).isFalse();
    assertThat(map.remove(key, groups.get(0))).isTrue();
    assertThat(map.get(key)).isNull();
  }

  @Test
  void shrinksWithItsContents() {
    long empty = new SizeEstimator("test").sizeOf(map);
    groups.forEach(group -> map.addIfAbsent(group, group));
    assertThat(map.values()).containsExactlyInAnyOrderElementsOf(groups);
    assertThat(groups).allMatch(group -> map.remove(group, group));
    assertThat(new SizeEstimator("test").sizeOf(map)).isLessThanOrEqualTo(empty + 16);
  }

  @Test
  void aReaderFindsAGroupThroughoutResizes() {
    Group kept = manager.root();
    map.addIfAbsent(kept, kept);
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(
            () -> {
              for (int round = 0; round < 200; round++) {
                groups.forEach(group -> map.addIfAbsent(group, group));
                groups.forEach(group -> map.remove(group, group));
              }
            });
    long misses = 0;
    while (!writer.isDone()) {
      misses += map.get(kept) == null ? 1 : 0;
    }
    writer.join();
    assertThat(misses).isZero();
  }
}
