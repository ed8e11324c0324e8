package io.shrinker.core.schedule;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class WorkerPoolTest {
  private static final long FOREVER = TimeUnit.DAYS.toNanos(1);

  @Test
  void blockedTasksGetThreadsUpToTheLimitAndIdleThreadsEnd() throws InterruptedException {
    WorkerPool pool = new WorkerPool("test", 2, TimeUnit.MILLISECONDS.toNanos(1));
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    Semaphore started = new Semaphore(0);
    CountDownLatch release = new CountDownLatch(1);
    for (int i = 0; i < WorkerPool.MAX_THREADS + 50; i++) {
      pool.execute(
          () -> {
            threads.add(Thread.currentThread());
            started.release();
            Uninterruptibles.awaitUninterruptibly(release);
          });
    }
    for (int tick = 0; tick < 10; tick++) {
      pool.tick();
    }
    started.acquire(WorkerPool.MAX_THREADS);
    release.countDown();
    started.acquire(50);
    assertThat(threads).hasSize(WorkerPool.MAX_THREADS);
    for (Thread thread : threads) {
      thread.join();
    }
    pool.execute(started::release);
    started.acquire();
  }

  @Test
  void closeInterruptsATaskThatOutlastsTheDeadline() throws InterruptedException {
    WorkerPool pool = new WorkerPool("test", 1);
    CountDownLatch inside = new CountDownLatch(1);
    CompletableFuture<Boolean> interrupted = new CompletableFuture<>();
    pool.execute(
        () -> {
          inside.countDown();
          try {
            interrupted.complete(new CountDownLatch(1).await(30, TimeUnit.SECONDS));
          } catch (InterruptedException e) {
            interrupted.complete(true);
          }
        });
    inside.await();
    pool.close(1);
    assertThat(interrupted.join()).isTrue();
  }

  @Test
  void aTaskMayThrowOrCloseItsOwnPool() throws Exception {
    WorkerPool pool = new WorkerPool("test", 1);
    CompletableFuture<Boolean> interrupted = new CompletableFuture<>();
    pool.execute(
        () -> {
          Thread.currentThread().interrupt();
          throw new AssertionError("expected by the test");
        });
    pool.execute(
        () -> {
          pool.close(FOREVER);
          interrupted.complete(Thread.interrupted());
        });
    assertThat(interrupted.get()).isFalse();
  }
}
