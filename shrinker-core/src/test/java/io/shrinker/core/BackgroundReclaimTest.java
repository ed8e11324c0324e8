package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Reservation;
import io.shrinker.api.ShrinkerOptions;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The real background worker. */
class BackgroundReclaimTest {
  private final MemoryManager manager =
      MemoryManager.builder()
          .watchHeap(false)
          .jmx(false)
          .callbackDeadline(Duration.ofMinutes(1))
          .build();
  private final Group first = manager.root().child("first");
  private final Group second = manager.root().child("second");
  private final Holder slow = new Holder(manager, "slow", ShrinkerOptions.defaults().withBatch(1));
  private final Holder quick = new Holder(manager, "quick", ShrinkerOptions.defaults());

  @AfterEach
  void close() {
    manager.close();
  }

  @Test
  void oneWorkerReclaimsAnotherGroupBeforeASlowOneIsDone() {
    CountDownLatch bothQueued = new CountDownLatch(1);
    Set<Thread> workers = ConcurrentHashMap.newKeySet();
    AtomicLong leftAtSecondsTurn = new AtomicLong();
    slow.fill(first, 300, 1);
    slow.onScan =
        request -> {
          workers.add(Thread.currentThread());
          Threads.await(bothQueued);
          Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(4));
          return slow.free(request);
        };
    quick.onScan =
        request -> {
          workers.add(Thread.currentThread());
          leftAtSecondsTurn.set(slow.size(first));
          return quick.free(request);
        };
    first.setLimits(Limits.none().withHigh(300));
    second.setLimits(Limits.none().withHigh(1));
    quick.fill(second, 1, 1);

    try (Reservation unused = first.reserve(300);
        Reservation unusedToo = second.reserve(1)) {
      bothQueued.countDown();
      Threads.await("emptied", () -> slow.size(first) + quick.size(second) == 0);
    }

    assertThat(workers).hasSize(1);
    assertThat(leftAtSecondsTurn).hasPositiveValue();
  }
}
