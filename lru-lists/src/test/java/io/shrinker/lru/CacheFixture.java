package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.IntConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;

/** A manager with a manual clock and two tenants. Checks the counters after each test. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
public abstract class CacheFixture {
  private static final long TIMEOUT_SECONDS = 30;

  /** Starts just short of the wrap-around, as System.nanoTime may. */
  protected final AtomicLong clock = new AtomicLong(Long.MAX_VALUE - 1_000_000_000);

  protected final MemoryManager manager = managerBuilder().clock(clock::get).build();
  protected final Group root = manager.root();
  protected final Group acme = root.child("acme");
  protected final Group bolt = root.child("bolt");
  protected final Queue<Removed> removed = new ConcurrentLinkedQueue<>();
  private final List<ShrinkableCache<?, ?>> caches = new ArrayList<>();

  public record Removed(Group group, Object key, Object value, RemovalCause cause) {}

  /** Sets a deadline that no pause of a loaded machine reaches, as a late callback is a failure. */
  static MemoryManager.Builder managerBuilder() {
    return MemoryManager.builder().watchHeap(false).callbackDeadline(Duration.ofMinutes(1));
  }

  /** A builder for caches in which a value is its own weight. */
  protected ShrinkableCache.Builder<Object, Long> weighed() {
    return weighed(manager);
  }

  ShrinkableCache.Builder<Object, Long> weighed(MemoryManager owner) {
    return ShrinkableCache.<Object, Long>builder(owner, "cache" + caches.size())
        .weigher((key, value) -> value)
        .entryOverhead(0);
  }

  /** As {@link #weighed}, with removals noted in {@link #removed}. */
  protected ShrinkableCache.Builder<Object, Long> listened() {
    return weighed()
        .removalListener(
            (group, key, value, cause) -> removed.add(new Removed(group, key, value, cause)));
  }

  protected <K, V> ShrinkableCache<K, V> build(ShrinkableCache.Builder<K, V> builder) {
    ShrinkableCache<K, V> cache = builder.build();
    caches.add(cache);
    return cache;
  }

  protected static void max(Group group, long bytes) {
    group.setLimits(Limits.none().withMax(bytes));
  }

  protected void advance(Duration time) {
    clock.addAndGet(time.toNanos());
  }

  /**
   * Runs maintenance until the condition holds: the manager's own threads may have taken the work.
   */
  protected void eventually(BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      assertThat(System.nanoTime() - start)
          .as("nanoseconds waited for a condition")
          .isLessThan(TimeUnit.SECONDS.toNanos(TIMEOUT_SECONDS));
      manager.maintain();
      LockSupport.parkNanos(200_000);
    }
  }

  protected void expectRemoved(Removed... expected) {
    eventually(() -> removed.size() >= expected.length);
    assertThat(removed).containsExactlyInAnyOrder(expected);
  }

  protected static <T> Future<T> start(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    return task;
  }

  /** Starts work and returns once its thread waits, or has ended. */
  protected <T> Future<T> startAndBlock(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    eventually(
        () ->
            task.isDone()
                || thread.getState() == Thread.State.WAITING
                || thread.getState() == Thread.State.TIMED_WAITING);
    return task;
  }

  protected static <T> T finish(Future<T> task) throws Exception {
    return task.get(TIMEOUT_SECONDS, TimeUnit.SECONDS);
  }

  protected static void await(CountDownLatch latch) {
    try {
      assertThat(latch.await(2 * TIMEOUT_SECONDS, TimeUnit.SECONDS)).isTrue();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  /** Runs the work on several threads at once, giving each its number. */
  public static void race(int threads, IntConsumer work) throws Exception {
    CountDownLatch ready = new CountDownLatch(threads);
    List<Future<?>> tasks = new ArrayList<>();
    for (int i = 0; i < threads; i++) {
      int number = i;
      tasks.add(
          start(
              () -> {
                ready.countDown();
                await(ready);
                work.accept(number);
                return null;
              }));
    }
    for (Future<?> task : tasks) {
      task.get(3 * TIMEOUT_SECONDS, TimeUnit.SECONDS);
    }
  }

  @AfterEach
  void theCountersBalanceAndReclaimReachesEverything() {
    try {
      eventuallyPasses(() -> checkUsage(root));
      root.dropCaches();
      for (ShrinkableCache<?, ?> cache : caches) {
        assertThat(cache.size()).as("entries that a drop missed").isZero();
      }
      eventuallyPasses(() -> assertThat(root.usage()).as("bytes charged for nothing").isZero());
      assertThat(manager.shrinkerStats()).allMatch(stats -> stats.failures() == 0);
    } finally {
      manager.close();
    }
  }

  /** Background work may be between a removal and its uncharge, so a fault is one that lasts. */
  private void eventuallyPasses(Runnable check) {
    long start = System.nanoTime();
    while (true) {
      try {
        check.run();
        return;
      } catch (AssertionError fault) {
        if (System.nanoTime() - start > TimeUnit.SECONDS.toNanos(TIMEOUT_SECONDS)) {
          throw fault;
        }
      }
      manager.maintain();
      LockSupport.parkNanos(200_000);
    }
  }

  private void checkUsage(Group group) {
    assertThat(group.usage()).as("usage of %s", group.path()).isEqualTo(heldBeneath(group));
    group.children().forEach(this::checkUsage);
  }

  private long heldBeneath(Group group) {
    return caches.stream().mapToLong(cache -> cache.in(group).bytes()).sum()
        + group.children().stream().mapToLong(this::heldBeneath).sum();
  }
}
