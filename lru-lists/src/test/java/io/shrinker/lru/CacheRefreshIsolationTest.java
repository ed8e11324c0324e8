package io.shrinker.lru;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.core.MemoryManager;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Reloads that hang take no thread that other work needs. */
class CacheRefreshIsolationTest extends CacheFixture {
  private CacheView<Object, Long> refreshed(ShrinkerRegistry owner, Group group) {
    return newCache(owner).in(group);
  }

  private static ShrinkableCache<Object, Long> newCache(ShrinkerRegistry owner) {
    return ShrinkableCache.<Object, Long>builder(owner, "refreshed")
        .weigher((key, value) -> value)
        .entryOverhead(0)
        .refreshAfterWrite(ofSeconds(1))
        .build();
  }

  @Test
  void hungReloadsLeaveAUsersExecutorToReclaimAndHoldUpNoOtherTenant() throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(1);
    CountDownLatch release = new CountDownLatch(1);
    try (var own =
        MemoryManager.builder().watchHeap(false).clock(clock::get).executor(pool).build()) {
      var slow = refreshed(own, own.root().child("slow"));
      var other = refreshed(own, own.root().child("other"));
      slow.put(0, 1L);
      other.put(0, 1L);
      advance(ofSeconds(2));
      CountDownLatch entered = new CountDownLatch(1);
      slow.get(
          0,
          key -> {
            entered.countDown();
            await(release);
            return 2L;
          });
      await(entered);
      other.get(0, key -> 2L);
      eventually(() -> other.getIfPresent(0) == 2);
      other.group().setLimits(Limits.none().withHigh(5));
      other.put(1, 10L);
      eventually(() -> other.group().usage() <= 5); // This maintains the fixture's manager only.
      release.countDown();
    } finally {
      pool.shutdown();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void oneCacheOrOneGroupTakesHalfOfTheThreadsAtMost(boolean oneCache) {
    Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
    Runnable runTasks =
        () -> {
          for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
            task.run();
          }
        };
    try (var own =
        MemoryManager.builder().watchHeap(false).clock(clock::get).executor(tasks::add).build()) {
      var registry = new ReloadsOnExecutor(own);
      var shared = newCache(registry);
      List<CacheView<Object, Long>> slow = new ArrayList<>();
      for (int i = 0; i < 300; i++) {
        Group group = own.root().child(oneCache ? "slow" + i : "slow");
        slow.add(oneCache ? shared.in(group) : refreshed(registry, group));
      }
      var other = refreshed(registry, own.root().child("other"));
      other.put(0, 0L);
      slow.forEach(view -> view.put(0, 1L));
      advance(ofSeconds(2));
      AtomicLong hanging = new AtomicLong();
      // Each loader runs the remaining tasks, as other threads would while it hangs.
      Function<Object, Long> hang =
          key -> {
            hanging.incrementAndGet();
            runTasks.run();
            other.get(0, same -> hanging.get());
            runTasks.run();
            hanging.decrementAndGet();
            return 2L;
          };
      slow.forEach(view -> view.get(0, hang));
      runTasks.run();
      assertThat(other.getIfPresent(0)).as("threads that hung meanwhile").isEqualTo(256);
    }
  }

  @Test
  void closingEndsTheThreadsOfReloads() throws Exception {
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    AtomicReference<String> name = new AtomicReference<>();
    try (var own = MemoryManager.builder().watchHeap(false).clock(clock::get).build()) {
      var view = refreshed(own, own.root());
      view.put(0, 1L);
      advance(ofSeconds(2));
      view.get(
          0,
          key -> {
            threads.add(Thread.currentThread());
            name.set(Thread.currentThread().getName());
            return 2L;
          });
      eventually(() -> view.getIfPresent(0) == 2);
    }
    assertThat(name.get()).contains("reload");
    eventually(() -> threads.stream().noneMatch(Thread::isAlive));
  }
}
