package io.shrinker.lru;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.MemoryManager;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Runs the manager's tasks by hand, so that each test decides what comes before a reload. */
class CacheRefreshTest {
  private final AtomicLong clock = new AtomicLong();
  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private volatile boolean rejecting;
  private final Thread testThread = Thread.currentThread();
  private final MemoryManager manager =
      MemoryManager.builder().watchHeap(false).clock(clock::get).executor(this::submit).build();
  private final List<String> heard = Collections.synchronizedList(new ArrayList<>());
  private final ShrinkableCache<Integer, Long> cache =
      ShrinkableCache.<Integer, Long>builder(new ReloadsOnExecutor(manager), "refreshed")
          .refreshAfterWrite(ofSeconds(10))
          .removalListener(
              (group, key, value, cause) -> heard.add(value + " " + cause), Runnable::run)
          .build();
  private final CacheView<Integer, Long> view = cache.in(manager.root().child("acme"));
  private final AtomicInteger calls = new AtomicInteger();

  private void submit(Runnable task) {
    if (rejecting && Thread.currentThread().equals(testThread)) {
      throw new RejectedExecutionException();
    }
    tasks.add(task);
  }

  @AfterEach
  void close() {
    manager.close();
  }

  private void runTasks() {
    for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
      task.run();
    }
  }

  private void putOld(int key) {
    view.put(key, 1L);
    clock.addAndGet(ofSeconds(11).toNanos());
  }

  private Function<Integer, Long> loading(Long value) {
    return key -> {
      calls.incrementAndGet();
      return value;
    };
  }

  @Test
  void anOldEntryIsReturnedAtOnceAndReloadedOnce() {
    view.put(0, 1L);
    clock.addAndGet(ofSeconds(10).toNanos());
    assertThat(view.get(0, loading(9L))).isEqualTo(1);
    clock.incrementAndGet();
    assertThat(view.get(0, loading(2L))).isEqualTo(1);
    assertThat(view.get(0, loading(9L))).isEqualTo(1);
    assertThat(calls).hasValue(0);
    runTasks();
    assertThat(view.get(0, loading(9L))).isEqualTo(2);
    runTasks();
    assertThat(calls).hasValue(1);
    assertThat(view.stats().loads()).isEqualTo(1);
    assertThat(heard).containsExactly("1 REPLACED");
  }

  @Test
  void aFailureKeepsTheOldValueAndNullRemovesIt() {
    putOld(0);
    view.get(
        0,
        key -> {
          throw new IllegalStateException("expected");
        });
    runTasks();
    assertThat(view.stats().loadFailures()).isEqualTo(1);
    assertThat(view.get(0, loading(null))).isEqualTo(1);
    runTasks();
    assertThat(view.getIfPresent(0)).isNull();
    assertThat(heard).containsExactly("1 EXPLICIT");
  }

  @Test
  void anyWriteOrRemovalDuringTheReloadWins() {
    List<Runnable> changes =
        List.of(
            () -> view.put(0, 1L),
            () -> view.asMap().merge(0, 5L, Long::sum),
            () -> view.invalidate(0),
            view::invalidateAll,
            () -> view.invalidateIf((key, value) -> value == 1),
            () -> view.invalidateIf((key, value) -> value == 2),
            () -> view.group().dropCaches(),
            () -> {
              view.invalidate(0);
              view.get(0, key -> 1L);
            });
    for (Runnable change : changes) {
      putOld(0);
      CompletableFuture<Long> source = new CompletableFuture<>();
      assertThat(view.getAsync(0, key -> source)).isCompletedWithValue(1L);
      runTasks();
      change.run();
      Long winner = view.getIfPresent(0);
      source.complete(2L);
      assertThat(view.getIfPresent(0)).isEqualTo(winner);
    }
    assertThat(view.stats().loads()).isEqualTo(changes.size() + 1);
  }

  @Test
  void aKeyHasOneReloadAtATimeEvenAcrossAWrite() {
    putOld(0);
    CompletableFuture<Long> source = new CompletableFuture<>();
    view.getAsync(0, key -> source).join();
    runTasks();
    putOld(0);
    view.get(0, loading(3L));
    runTasks();
    assertThat(calls).hasValue(0);
    source.complete(2L);
    view.get(0, loading(3L));
    runTasks();
    assertThat(view.getIfPresent(0)).isEqualTo(3);
  }

  @Test
  void aReloadThatIsRejectedOrNeverEndsIsTriedAgain() {
    putOld(0);
    rejecting = true;
    assertThat(view.get(0, loading(9L))).isEqualTo(1);
    rejecting = false;
    view.getAsync(0, key -> new CompletableFuture<>()).join();
    runTasks();
    clock.addAndGet(ofMinutes(11).toNanos());
    long start = System.nanoTime();
    while (view.get(0, loading(2L))
        == 1) { // The manager's timer thread may be handing over the check.
      assertThat(System.nanoTime() - start).isLessThan(ofMinutes(1).toNanos());
      manager.maintain();
      runTasks();
    }
    assertThat(calls).hasValue(1);
  }

  @Test
  void getAllReloadsItsOldKeysByOneCall() {
    putOld(0);
    putOld(1);
    view.put(2, 1L);
    List<Set<Integer>> asked = new ArrayList<>();
    var values =
        view.getAll(
            List.of(0, 1, 2),
            keys -> {
              asked.add(keys);
              return Map.of(0, 2L);
            });
    assertThat(values).isEqualTo(Map.of(0, 1L, 1, 1L, 2, 1L));
    runTasks();
    assertThat(asked).containsExactly(Set.of(0, 1));
    assertThat(view.asMap()).isEqualTo(Map.of(0, 2L, 2, 1L));
  }

  @Test
  void aPinsReloadThatLosesStillReachesTheListener() {
    putOld(0);
    Function<Integer, Long> overtaken =
        key -> {
          view.invalidate(key);
          return 2L;
        };
    try (var pin = view.pin(0, overtaken)) {
      runTasks();
      assertThat(pin.value()).isEqualTo(1);
      assertThat(heard).containsExactly("2 EXPLICIT");
    }
    assertThat(heard).containsExactly("2 EXPLICIT", "1 EXPLICIT");
  }

  @Test
  void aTenantWhoseLoadersHangTakesFewThreadsAndHoldsUpNobody() {
    var other = cache.in(manager.root().child("bolt"));
    other.put(0, 1L);
    IntStream.range(0, 100).forEach(this::putOld);
    AtomicInteger hanging = new AtomicInteger();
    // Each loader runs the remaining tasks, as other threads would while it hangs.
    Function<Integer, Long> hang =
        key -> {
          hanging.incrementAndGet();
          runTasks();
          if (calls.getAndIncrement() == 0) {
            other.get(0, same -> (long) hanging.get());
            runTasks();
          }
          hanging.decrementAndGet();
          return 2L;
        };
    IntStream.range(0, 100).forEach(key -> view.get(key, hang));
    runTasks();
    assertThat(other.getIfPresent(0)).as("threads that hung meanwhile").isEqualTo(8);
    assertThat(view.asMap().values()).hasSize(100).containsOnly(2L);
  }
}
