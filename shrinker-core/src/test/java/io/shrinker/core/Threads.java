package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.IntConsumer;

/** Starts and awaits test threads, and passes their failures on. */
public final class Threads {
  /** Only a hang takes this long. */
  private static final Duration TIMEOUT = Duration.ofSeconds(60);

  private Threads() {}

  public static Future<?> start(Runnable work) {
    FutureTask<?> task = new FutureTask<>(work, null);
    Thread thread = new Thread(task, "test-worker");
    thread.setDaemon(true);
    thread.start();
    return task;
  }

  public static void join(Future<?> task) {
    try {
      Uninterruptibles.getUninterruptibly(task, TIMEOUT);
    } catch (ExecutionException | TimeoutException e) {
      throw new AssertionError(e);
    }
  }

  /** Runs the work on that many threads at once, giving each its number. */
  public static void race(int threads, IntConsumer work) {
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
              }));
    }
    tasks.forEach(Threads::join);
  }

  public static void await(CountDownLatch latch) {
    assertThat(Uninterruptibles.awaitUninterruptibly(latch, TIMEOUT)).as("latch opened").isTrue();
  }

  public static void await(String what, BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      assertThat(System.nanoTime() - start).as(what).isLessThan(TIMEOUT.toNanos());
      LockSupport.parkNanos(1_000_000);
    }
  }
}
