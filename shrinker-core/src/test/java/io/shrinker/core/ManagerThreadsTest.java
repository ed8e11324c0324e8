package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.Group;
import io.shrinker.api.ScanResult;
import io.shrinker.api.ShrinkerOptions;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The manager with its own threads and the real clock. */
@Timeout(120)
class ManagerThreadsTest {
  private static MemoryManager.Builder builder() {
    return MemoryManager.builder().watchHeap(false);
  }

  private static Holder holder(MemoryManager manager) {
    return new Holder(manager, "cache", ShrinkerOptions.defaults());
  }

  private static Group overHigh(MemoryManager manager, Holder holder, String name) {
    Group group = ManagerFixture.child(manager.root(), name, ManagerFixture.high(1_000));
    holder.fill(group, 100, 100);
    return group;
  }

  @Test
  void closeLeavesNoThread() {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    MemoryManager manager = MemoryManager.create();
    Holder cache = holder(manager);
    CountDownLatch ran = new CountDownLatch(1);
    cache.registration.every(Duration.ofMillis(1), ran::countDown);
    Group tenant = overHigh(manager, cache, "tenant");
    Threads.await("back under high", () -> tenant.usage() <= 1_000);
    Threads.await(ran);
    Set<Thread> started = new HashSet<>(Thread.getAllStackTraces().keySet());
    started.removeAll(before);
    assertThat(started).isNotEmpty().allMatch(Thread::isDaemon);

    manager.close();
    manager.close();
    Threads.await("threads ended", () -> started.stream().noneMatch(Thread::isAlive));
    assertThatThrownBy(() -> cache.registration.executor().execute(() -> {}))
        .isInstanceOf(RejectedExecutionException.class);
  }

  @Test
  void aStuckBackgroundThreadIsReplaced() {
    CountDownLatch inside = new CountDownLatch(1);
    CountDownLatch resume = new CountDownLatch(1);
    try (MemoryManager manager = builder().callbackDeadline(Duration.ofMillis(50)).build()) {
      Holder stuck = holder(manager);
      stuck.onScan =
          request -> {
            inside.countDown();
            Threads.await(resume);
            return ScanResult.stop();
          };
      Group shared = overHigh(manager, stuck, "stuck");
      Threads.await(inside);
      Holder good = holder(manager);
      Group other = overHigh(manager, good, "other");
      good.fill(shared, 10, 100);
      Threads.await("both groups served", () -> other.usage() <= 1_000 && good.size(shared) == 0);
    } finally {
      resume.countDown();
    }
  }

  @Test
  void theExecutorAddsThreadsWhileTasksBlock() {
    try (MemoryManager manager = builder().build()) {
      Executor executor = holder(manager).registration.executor();
      CountDownLatch all = new CountDownLatch(5);
      for (int i = 0; i < 5; i++) {
        executor.execute(
            () -> {
              all.countDown();
              Threads.await(all);
            });
      }
      Threads.await(all);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anExecutorThatThrowsFailsNoCharge(boolean broken) {
    Executor rejecting =
        task -> {
          if (broken) {
            throw new NoClassDefFoundError("broken");
          }
          throw new RejectedExecutionException("full");
        };
    try (MemoryManager manager = builder().executor(rejecting).build()) {
      Group tenant = overHigh(manager, holder(manager), "tenant");
      manager.maintain();
      assertThat(tenant.usage()).isLessThanOrEqualTo(1_000);
    }
  }
}
