package io.shrinker.examples.samples;

import static io.shrinker.examples.samples.BufferPool.SIZE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.core.MemoryManager;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class BufferPoolTest {
  private final MemoryManager memory =
      MemoryManager.builder().watchHeap(false).callbackDeadline(Duration.ofMinutes(1)).build();
  private final BufferPool pool = new BufferPool(memory);
  private final Group root = memory.root();
  private final Group acme = root.child("acme");

  @AfterEach
  void noCallbackFailed() {
    try (memory) {
      assertThat(memory.shrinkerStats()).allMatch(stats -> stats.failures() == 0);
    }
  }

  @Test
  void aBufferIsChargedWhileIdleAndServesOnlyItsGroup() {
    ByteBuffer buffer = pool.acquire(acme).put((byte) 1);
    pool.release(acme, buffer);
    assertThat(pool.acquire(root.child("other"))).isNotSameAs(buffer);
    assertThat(acme.usage()).isEqualTo(SIZE);
    assertThat(pool.acquire(acme)).isSameAs(buffer);
    assertThat(buffer.remaining()).isEqualTo(SIZE);
    assertThat(acme.usage()).isZero();
  }

  @Test
  void aMaxIsKeptAndADropFreesTheRest() {
    acme.setLimits(Limits.none().withMax(4L * SIZE));
    fill(acme, 20);
    long kept = pool.count(acme);
    assertThat(kept).isEqualTo(4);
    assertThat(acme.stats().peak()).isEqualTo(kept * SIZE);
    assertThat(root.dropCaches()).isEqualTo(kept);
    assertThat(root.usage()).isZero();
  }

  @Test
  void aBufferThatCannotFitIsLetGo() {
    acme.setLimits(Limits.none().withMax(SIZE - 1));
    fill(acme, 1);
    assertThat(pool.count(acme)).isZero();
  }

  @Test
  void aScanLeavesTheBufferThatWouldPassItsMaxBytes() {
    fill(acme, 6);
    pool.scan(ScanRequest.of(acme, 100, Long.MAX_VALUE, true).withMaxBytes(3L * SIZE - 1));
    assertThat(acme.usage()).isEqualTo(4L * SIZE);
  }

  @Test
  void aScanStopsAtEitherBound() {
    fill(acme, 6);
    assertThat(pool.scan(ScanRequest.of(acme, 3, Long.MAX_VALUE, false)))
        .isEqualTo(ScanResult.of(3, 3));
    assertThat(pool.scan(ScanRequest.of(acme, 100, SIZE + 1, false)))
        .isEqualTo(ScanResult.of(2, 2));
    assertThat(acme.usage()).isEqualTo(SIZE);
  }

  @Test
  void nothingIsKeptForARemovedGroup() {
    fill(acme, 3);
    acme.remove();
    fill(acme, 1);
    assertThat(pool.count(acme)).isZero();
    assertThat(root.usage()).isZero();
  }

  @Test
  void buffersThatTheLastScanMissedGoWithTheGroup() {
    fill(acme, 3);
    pool.groupRemoved(acme);
    assertThat(pool.count(acme)).isZero();
    assertThat(root.usage()).isZero();
  }

  @Test
  void closingGivesEverythingBack() {
    fill(acme, 3);
    pool.close();
    fill(acme, 1);
    assertThat(pool.count(acme)).isZero();
    assertThat(root.usage()).isZero();
  }

  @Test
  void aBufferOfAnotherSizeIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> pool.release(acme, ByteBuffer.allocate(1)))
        .withMessage("capacity is 1, not 65536");
    assertThat(root.usage()).isZero();
  }

  @Test
  @Timeout(120)
  void theBooksBalanceAfterRacesWithDropsAndRemovals() throws Exception {
    root.setLimits(Limits.none().withMax(8L * SIZE));
    Queue<Group> used = new ConcurrentLinkedQueue<>();
    List<Callable<Void>> workers = new ArrayList<>();
    for (int seed = 0; seed < 4; seed++) {
      Random random = new Random(seed);
      workers.add(
          () -> {
            churn(random, used);
            return null;
          });
    }
    ExecutorService threads = Executors.newFixedThreadPool(workers.size());
    try {
      for (Future<Void> worker : threads.invokeAll(workers)) {
        worker.get();
      }
    } finally {
      threads.shutdownNow();
    }

    assertThat(root.stats().peak()).isLessThanOrEqualTo(8L * SIZE);
    assertThat(used).allMatch(group -> !group.isRemoved() || pool.count(group) == 0);
    long idle = root.children().stream().mapToLong(pool::count).sum();
    assertThat(root.usage()).isEqualTo(idle * SIZE);
    assertThat(root.dropCaches()).isEqualTo(idle);
    assertThat(root.usage()).isZero();
  }

  private void churn(Random random, Queue<Group> used) {
    ByteBuffer spare = ByteBuffer.allocate(SIZE);
    for (int i = 0; i < 10_000; i++) {
      Group group = root.child("tenant-" + random.nextInt(3));
      switch (random.nextInt(20)) {
        case 0 -> root.dropCaches();
        case 1, 2 -> {
          used.add(group);
          group.remove();
        }
        case 3, 4 -> pool.release(group, pool.acquire(group));
        default -> pool.release(group, spare.duplicate());
      }
    }
  }

  private void fill(Group group, int buffers) {
    for (int i = 0; i < buffers; i++) {
      pool.release(group, ByteBuffer.allocate(SIZE));
    }
  }
}
