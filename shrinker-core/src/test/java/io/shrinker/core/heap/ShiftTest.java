package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.callback.Callers;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class ShiftTest {
  @Test
  @Timeout(60)
  void aStuckHeapThreadIsReplaced() throws InterruptedException {
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    CountDownLatch entered = new CountDownLatch(2);
    CountDownLatch release = new CountDownLatch(1);
    Shift.Step stuck =
        () -> {
          threads.add(Thread.currentThread());
          entered.countDown();
          release.await();
        };
    Shift shift = new Shift("heap", stuck, new Callers(1), 1);
    try {
      shift.start();
      while (!entered.await(10, TimeUnit.MILLISECONDS)) {
        shift.replaceIfStuck();
      }
      assertThat(threads).hasSize(2);
    } finally {
      shift.end(release::countDown);
    }
  }
}
