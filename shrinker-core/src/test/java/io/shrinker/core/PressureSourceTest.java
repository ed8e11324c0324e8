package io.shrinker.core;

import static io.shrinker.api.Limits.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Reservation;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.container.Host;
import java.nio.file.Path;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class PressureSourceTest {
  @RegisterExtension final LogLines log = new LogLines("io.shrinker.core.pressure");
  @RegisterExtension final LogLines containerLog = new LogLines("io.shrinker.core.container");
  @TempDir Path folder;

  private final AtomicLong clock = new AtomicLong();

  private MemoryManager.Builder threaded() {
    MemoryManager.Builder builder = MemoryManager.builder().watchHeap(false).clock(clock::get);
    builder.fileRoot = folder;
    return builder;
  }

  /** Only maintain() does any work. */
  private MemoryManager.Builder manual() {
    return threaded().executor(task -> {});
  }

  private static Holder offHeap(MemoryManager manager) {
    return new Holder(manager, "native", ShrinkerOptions.defaults().withOffHeap(true));
  }

  private void advance(long millis) {
    clock.addAndGet(TimeUnit.MILLISECONDS.toNanos(millis));
  }

  @Test
  void theLowestAnswerWinsAndPressesOnlyItsOwnKind() {
    AtomicLong low = new AtomicLong(3_000);
    AtomicLong seen = new AtomicLong();
    PressureSource heap =
        charged -> {
          seen.set(charged);
          return 20_000;
        };
    var builder = manual().offHeapSource("a", c -> low.get()).offHeapSource("b", c -> 8_000);
    try (MemoryManager manager = builder.heapSource("c", heap).build()) {
      Group direct = manager.root().child("direct");
      Group objects = manager.root().child("objects");
      offHeap(manager).fill(direct, 100, 100);
      new Holder(manager, "heap", ShrinkerOptions.defaults()).fill(objects, 50, 100);
      manager.maintain();
      assertThat(manager.offHeapBudget()).isEqualTo(3_000);
      assertThat(manager.heapBudget()).isEqualTo(20_000);
      assertThat(direct.usage()).isLessThanOrEqualTo(3_000);
      assertThat(objects.usage()).isEqualTo(5_000).isEqualTo(seen.get());
      low.set(UNLIMITED);
      manager.maintain();
      assertThat(manager.offHeapBudget()).isEqualTo(8_000);
      assertThat(log.lines())
          .contains("Pressure source a allows 3000 bytes, and 10000 are charged");
    }
  }

  @Test
  void aChargeThatCannotFitBesideMinsOrReservationsEvictsNothing() {
    try (MemoryManager manager = manual().heapSource("fixed", charged -> 10_000).build()) {
      manager.maintain();
      Holder holder = new Holder(manager, "heap", ShrinkerOptions.defaults());
      Group plain = manager.root().child("plain");
      holder.fill(plain, 20, 100);
      Reservation reservation = manager.root().reserve(8_000);
      assertThat(holder.put(plain, 3_000)).isFalse();
      assertThat(holder.size(plain)).isEqualTo(20);
      reservation.close();

      Group kept = ManagerFixture.child(manager.root(), "kept", Limits.none().withMin(8_000));
      holder.fill(kept, 80, 100);
      assertThat(holder.put(plain, 3_000)).isFalse();
      assertThat(holder.size(plain)).isEqualTo(20);
      assertThat(holder.put(plain, 2_000)).isTrue();
    }
  }

  @Test
  void aMinOverOneKindOfBytesTakesNothingFromTheOtherBudget() {
    try (MemoryManager manager = manual().heapSource("fixed", charged -> 1_000).build()) {
      manager.maintain();
      Group kept = ManagerFixture.child(manager.root(), "kept", Limits.none().withMin(8_000));
      offHeap(manager).fill(kept, 80, 100);
      Holder holder = new Holder(manager, "heap", ShrinkerOptions.defaults());
      holder.fill(manager.root().child("plain"), 30, 100);
      assertThat(manager.root().usage()).isBetween(8_100L, 9_000L);
    }
  }

  @Test
  void aFailingSourceKeepsItsAnswerBrieflyAndIsLoggedSparingly() {
    AtomicBoolean broken = new AtomicBoolean();
    PressureSource thrower =
        charged -> {
          if (broken.get()) {
            throw new StackOverflowError();
          }
          return 10;
        };
    var builder = manual().offHeapSource("line\nbreak", thrower).offHeapSource("sound", c -> 900);
    try (MemoryManager manager = builder.heapSource("liar", c -> broken.get() ? -1 : 20).build()) {
      manager.maintain();
      broken.set(true);
      manager.maintain();
      advance(4_999);
      manager.maintain();
      assertThat(manager.offHeapBudget()).isEqualTo(10);
      assertThat(manager.heapBudget()).isEqualTo(20);
      advance(1);
      for (int i = 0; i < 200; i++) {
        manager.maintain();
      }
      Threads.await(
          "lapsed", () -> manager.offHeapBudget() == 900 && manager.heapBudget() == UNLIMITED);
      assertThat(log.lines())
          .hasSizeLessThan(20)
          .contains("Pressure source line%0Abreak failed")
          .contains("Pressure source liar answered -1, but a budget is 0 or more");
      broken.set(false);
      manager.maintain();
      assertThat(manager.offHeapBudget()).isEqualTo(10);
    }
  }

  @Test
  void hungSourcesHoldUpNoOtherAndLoseTheirSay() {
    int hanging = Runtime.getRuntime().availableProcessors() + 1; // More than the usual workers.
    CountDownLatch inside = new CountDownLatch(hanging);
    CountDownLatch resume = new CountDownLatch(1);
    AtomicBoolean hang = new AtomicBoolean();
    AtomicLong hangs = new AtomicLong();
    AtomicLong sound = new AtomicLong(900);
    MemoryManager.Builder builder = threaded();
    for (int i = 0; i < hanging; i++) {
      builder.offHeapSource(
          "stuck",
          charged -> {
            if (hang.get()) {
              hangs.incrementAndGet();
              inside.countDown();
              Threads.await(resume);
            }
            return 10;
          });
    }
    try (MemoryManager manager = builder.offHeapSource("sound", c -> sound.get()).build()) {
      manager.maintain();
      hang.set(true);
      advance(100);
      Threads.await(inside);
      assertThat(manager.offHeapBudget()).isEqualTo(10);
      sound.set(800);
      Threads.await(
          "the sound source alone counts",
          () -> {
            advance(100);
            return manager.offHeapBudget() == 800;
          });
      assertThat(hangs).hasValue(hanging);
      Threads.await(
          "the log thread writes the timer's line",
          () ->
              log.lines().stream().anyMatch(line -> line.contains("stuck gave no answer in 5 s")));
      resume.countDown();
    }
  }

  @Test
  void aLateAnswerDoesNotCount() {
    PressureSource slow =
        charged -> {
          advance(5_000);
          return 10;
        };
    try (MemoryManager manager = manual().offHeapSource("slow", slow).build()) {
      manager.maintain();
      assertThat(manager.offHeapBudget()).isEqualTo(UNLIMITED);
      assertThat(log.lines()).contains("Pressure source slow answered too late to count");
    }
  }

  @Test
  void aRefusedPollIsTriedAgainAndNoneStartsAfterClose() {
    AtomicBoolean full = new AtomicBoolean(true);
    AtomicLong calls = new AtomicLong();
    Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
    var builder = threaded().offHeapSource("a", c -> calls.incrementAndGet());
    builder.executor(
        task -> {
          if (full.getAndSet(false)) {
            throw new RejectedExecutionException();
          }
          tasks.add(task);
        });
    try (MemoryManager unused = builder.build()) {
      Threads.await(
          "a second try",
          () -> {
            advance(100);
            return !tasks.isEmpty();
          });
    }
    tasks.forEach(Runnable::run);
    assertThat(calls).hasValue(0);
  }

  @Test
  void aSourceNeedsANameAndABody() {
    assertThatIllegalArgumentException().isThrownBy(() -> manual().heapSource("", c -> 1));
    assertThatNullPointerException().isThrownBy(() -> manual().offHeapSource("a", null));
  }

  @Test
  void theContainerMovesTheOffHeapBudgetOnly() {
    Host host = Host.container(folder, 100_000, 94_000);
    try (MemoryManager manager = manual().watchContainer(true).build()) {
      offHeap(manager).fill(manager.root(), 100, 100);
      manager.maintain();
      assertThat(manager.offHeapBudget()).isEqualTo(6_000);
      assertThat(manager.heapBudget()).isEqualTo(UNLIMITED);
      long held = manager.root().usage();
      assertThat(held).isBetween(1L, 6_000L);
      host.v2("cg", 100_000, 50_000, 0);
      manager.maintain();
      assertThat(manager.offHeapBudget()).isEqualTo(held + 20_000);
    }
  }

  @Test
  void theContainerIsWatchedWithTheHeapUnlessSetOtherwise() {
    Host.container(folder, 100_000, 50_000);
    assertThat(watches(manual().watchHeap(true))).isTrue();
    assertThat(watches(manual().watchHeap(true).watchContainer(false))).isFalse();
    assertThat(watches(manual())).isFalse();
    assertThat(watches(manual().watchContainer(true).watchHeap(false))).isTrue();
  }

  private static boolean watches(MemoryManager.Builder builder) {
    try (MemoryManager manager = builder.build()) {
      offHeap(manager).fill(manager.root(), 1, 100);
      manager.maintain();
      return manager.offHeapBudget() != UNLIMITED;
    }
  }

  @Test
  void noFileIsLookedForUntilOffHeapBytesAreCharged() {
    try (MemoryManager manager = manual().watchContainer(true).build()) {
      Holder direct = offHeap(manager);
      new Holder(manager, "heap", ShrinkerOptions.defaults()).fill(manager.root(), 1, 100);
      manager.maintain();
      assertThat(containerLog.lines()).isEmpty();
      direct.fill(manager.root(), 1, 100);
      manager.maintain();
      manager.maintain();
      assertThat(containerLog.lines()).singleElement().asString().contains("cgroup is missing");
    }
  }
}
