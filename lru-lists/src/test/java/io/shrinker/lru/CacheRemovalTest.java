package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.CLOSED;
import static io.shrinker.lru.RemovalCause.EXPLICIT;
import static io.shrinker.lru.RemovalCause.GROUP_REMOVED;
import static io.shrinker.lru.RemovalCause.RECLAIMED;
import static io.shrinker.lru.RemovalCause.REPLACED;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CacheRemovalTest extends CacheFixture {
  @Test
  void theListenerHearsOfEachEntryOnceWithItsCause() {
    var cache = build(listened());
    var view = cache.in(acme);
    view.put("a", 1L);
    view.put("a", 2L);
    view.invalidate("a");
    view.invalidate("a");
    view.put("b", 3L);
    acme.dropCaches();
    view.put("c", 4L);
    acme.remove();
    cache.in(bolt).put("d", 5L);
    cache.close();
    cache.close();
    expectRemoved(
        new Removed(acme, "a", 1L, REPLACED),
        new Removed(acme, "a", 2L, EXPLICIT),
        new Removed(acme, "b", 3L, RECLAIMED),
        new Removed(acme, "c", 4L, GROUP_REMOVED),
        new Removed(bolt, "d", 5L, CLOSED));
  }

  @Test
  void aListenerMayThrowAndMayCallBackIn() {
    List<CacheView<Object, Long>> self = new ArrayList<>();
    var builder =
        weighed()
            .removalListener(
                (group, key, value, cause) -> {
                  if (key instanceof Integer) {
                    self.get(0).put("after " + key, value);
                    throw new AssertionError("a faulty listener");
                  }
                });
    var view = build(builder).in(acme);
    self.add(view);
    for (int key = 0; key < 10; key++) {
      view.put(key, 1L);
      view.invalidate(key);
    }
    eventually(() -> view.stats().listenerFailures() == 10);
    assertThat(view.size()).isEqualTo(10);
  }

  @Test
  void aListenerFailureAfterItsGroupIsGoneCountsInTheTotal() {
    CountDownLatch release = new CountDownLatch(1);
    var cache =
        build(
            weighed()
                .removalListener(
                    (group, key, value, cause) -> {
                      await(release);
                      throw new IllegalStateException("a faulty listener");
                    }));
    cache.in(acme).put("k", 1L);
    acme.remove();
    release.countDown();
    eventually(() -> cache.stats().listenerFailures() == 1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aRemovalThatTheExecutorRejectsIsDeliveredLaterAndNotOnThePut(boolean recovers) {
    AtomicBoolean full = new AtomicBoolean(true);
    Executor executor =
        task -> {
          if (full.get()) {
            throw new RejectedExecutionException();
          }
          new Thread(task).start();
        };
    try (var busy = MemoryManager.builder().watchHeap(false).executor(executor).build()) {
      var cache =
          ShrinkableCache.builder(busy, "busy")
              .removalListener(
                  (group, key, value, cause) -> removed.add(new Removed(group, key, value, cause)))
              .build();
      Group tenant = busy.root().child("tenant");
      cache.in(tenant).put("k", 1);
      cache.in(tenant).put("k", 2);
      tenant.remove();
      assertThat(removed).isEmpty();
      if (recovers) {
        full.set(false);
      } else {
        cache.close();
      }
      expectRemoved(
          new Removed(tenant, "k", 1, REPLACED), new Removed(tenant, "k", 2, GROUP_REMOVED));
    }
  }

  @Test
  void aStuckListenerRefusesOnlyItsOwnTenantsPuts() {
    max(root, 100);
    CountDownLatch release = new CountDownLatch(1);
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    AtomicLong heard = new AtomicLong();
    var cache =
        build(
            weighed()
                .removalListener(
                    (group, key, value, cause) -> {
                      threads.add(Thread.currentThread());
                      if (group.equals(acme)) {
                        await(release);
                      }
                      heard.incrementAndGet();
                    }));
    int accepted = 0;
    while (accepted < 1_000_000 && cache.in(acme).put(accepted, 1L)) {
      accepted++;
    }
    assertThat(accepted).isBetween(100, 100_000);
    assertThat(cache.in(acme).stats().refusals()).isEqualTo(1);

    for (int key = 0; key < 500; key++) {
      assertThat(cache.in(bolt).put(key, 1L)).isTrue();
    }
    eventually(() -> heard.get() == 500 - cache.in(bolt).size());
    release.countDown();
    long total = accepted + 500 - cache.size();
    eventually(() -> heard.get() == total);
    assertThat(cache.in(acme).put("again", 1L)).isTrue();
    assertThat(threads).doesNotContain(Thread.currentThread());
  }

  @Test
  void aRemovedTenantsEntriesReachNeitherParentNorNamesake() {
    var cache = build(weighed());
    var stale = cache.in(acme);
    var staleChild = cache.in(acme.child("eu"));
    stale.put("k", 1L);
    staleChild.put("k", 2L);
    acme.remove();
    var namesake = cache.in(root.child("acme"));
    for (var view : List.of(stale, staleChild, cache.in(acme))) {
      assertThat(view.put("k", 3L)).isFalse();
      assertThat(view.getIfPresent("k")).isNull();
      assertThat(view.asMap()).isEmpty();
    }
    assertThat(namesake.getIfPresent("k")).isNull();
    assertThat(cache.in(root).getIfPresent("k")).isNull();
    assertThat(root.usage()).isZero();
    namesake.put("k", 4L);
    stale.invalidateAll();
    assertThat(stale.getIfPresent("k")).isNull();
    assertThat(namesake.getIfPresent("k")).isEqualTo(4);
  }

  @Test
  void aStalePutEvictsNothingFromTheParent() {
    max(root, 100);
    var cache = build(weighed());
    var stale = cache.in(acme);
    cache.in(bolt).put("k", 100L);
    acme.remove();
    assertThat(stale.put("k", 100L)).isFalse();
    assertThat(cache.in(bolt).size()).isEqualTo(1);
  }

  @Test
  void aViewThatNeverHeldAnythingStillGoesStale() {
    var cache = build(weighed());
    var stale = cache.in(acme);
    acme.remove();
    assertThat(stale.put("k", 1L)).isFalse();
    assertThat(cache.size()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void closingTheCacheOrItsManagerEmptiesIt(boolean wholeManager) {
    var cache = build(weighed());
    var view = cache.in(acme);
    view.put("k", 1L);
    if (wholeManager) {
      manager.close();
    } else {
      cache.close();
    }
    assertThat(view.put("other", 1L)).isFalse();
    assertThat(cache.in(bolt).put("other", 1L)).isFalse();
    cache.close();
    assertThat(view.getIfPresent("k")).isNull();
    assertThat(root.usage()).isZero();
  }
}
