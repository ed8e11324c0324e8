package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.callback.CallbackWatchdog;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class HeapThreadTest {
  @Test
  @Timeout(60)
  void aStuckHeapThreadIsReplaced() throws InterruptedException {
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    CountDownLatch entered = new CountDownLatch(2);
    CountDownLatch release = new CountDownLatch(1);
    HeapThread.Step stuck =
        () -> {
          threads.add(Thread.currentThread());
          entered.countDown();
          release.await();
        };
    HeapThread shift = new HeapThread("heap", stuck, new CallbackWatchdog(1), 1);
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
