package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Limits;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A {@code Runnable::run} listener runs outside reclaim, whoever has started that. */
class CacheListenerReclaimTest extends CacheFixture {
  private CacheView<Object, Long> heardBy(RemovalListener<Object, Long> listener) {
    return build(weighed().removalListener(listener, Runnable::run)).in(acme);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"cache", "listened", "holder", "reserve", "reclaim", "drop", "max", "remove"})
  void theListenerCanPutIntoAFullCacheBeforeTheCallReturns(String remover) {
    var full = build(weighed()).in(bolt);
    max(bolt, 10);
    full.put("old", 10L);
    Queue<Thread> stored = new ConcurrentLinkedQueue<>();
    var victim =
        heardBy(
            (group, key, value, cause) -> {
              if (full.put(key, value)) {
                stored.add(Thread.currentThread());
              }
            });
    max(acme, 10);
    victim.put("k", 10L);
    switch (remover) {
      case "cache" -> assertThat(build(weighed()).in(acme).put("new", 10L)).isTrue();
      case "listened" -> heardBy((group, key, value, cause) -> {}).put("new", 10L);
      case "holder" -> chargeAsAnotherHolder();
      case "reserve" -> acme.reserve(10).close();
      case "reclaim" -> acme.reclaim(10);
      case "drop" -> acme.dropCaches();
      case "max" -> max(acme, 5);
      default -> acme.remove();
    }
    assertThat(stored).containsExactly(Thread.currentThread());
    assertThat(full.asMap()).containsOnlyKeys("k");
  }

  private void chargeAsAnotherHolder() {
    try (GroupLru<GroupLru.Node> lru =
        GroupLru.create(manager, "items", (item, urgent) -> GroupLru.Verdict.REMOVE, item -> {})) {
      assertThat(lru.tryAdd(acme, new GroupLru.Node() {}, 10)).isTrue();
    }
  }

  @Test
  void theListenerCanPutIntoAFullCacheAfterBackgroundReclaim() {
    var full = build(weighed()).in(bolt);
    max(bolt, 10);
    full.put("old", 10L);
    Queue<Boolean> stored = new ConcurrentLinkedQueue<>();
    var victim = heardBy((group, key, value, cause) -> stored.add(full.put(key, value)));
    acme.setLimits(Limits.none().withHigh(5));
    victim.put("k", 10L);
    eventually(() -> !stored.isEmpty());
    assertThat(stored).containsExactly(true);
  }

  @Test
  void aListenerThatBlocksANeighboursPutKeepsNoReclaimOut() throws Exception {
    CountDownLatch entered = new CountDownLatch(1);
    CountDownLatch release = new CountDownLatch(1);
    var victim =
        heardBy(
            (group, key, value, cause) -> {
              if (key.equals("first")) {
                entered.countDown();
                await(release);
              }
            });
    var neighbour = build(weighed()).in(acme);
    max(acme, 10);
    victim.put("first", 10L);
    var blocked = start(() -> neighbour.put("k", 10L));
    try {
      await(entered);
      assertThat(victim.put("second", 10L)).isTrue();
      assertThat(acme.reclaim(10)).isEqualTo(10);
    } finally {
      release.countDown();
    }
    assertThat(finish(blocked)).isTrue();
  }

  @Test
  void whatAListenerRemovesFromTheWritersCacheIsHeardOfAtOnce() {
    var writer =
        heardBy((group, key, value, cause) -> removed.add(new Removed(group, key, 0, cause)));
    writer.put("weightless", 0L);
    Queue<Integer> heardByThen = new ConcurrentLinkedQueue<>();
    var victim =
        heardBy(
            (group, key, value, cause) -> {
              writer.invalidate("weightless");
              heardByThen.add(removed.size());
            });
    max(acme, 10);
    victim.put("k", 10L);
    writer.put("new", 10L);
    assertThat(heardByThen).containsExactly(1);
  }
}
