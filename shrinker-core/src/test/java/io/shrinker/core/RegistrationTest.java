package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.core.group.GroupNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RegistrationTest extends ManagerFixture {
  private final Holder cache = holder("cache");
  private final Registration registration = cache.registration;

  @Test
  void idsAreTheLowestFree() {
    List<Holder> holders = Stream.generate(() -> holder("h")).limit(5).toList();
    assertThat(holders)
        .extracting(holder -> holder.registration.id())
        .containsExactly(1, 2, 3, 4, 5);
    holders.get(3).registration.close();
    holders.get(1).registration.close();
    assertThat(Stream.generate(() -> holder("h").registration.id()).limit(3))
        .containsExactly(2, 4, 6);
    holders.get(1).registration.close();
    assertThat(holder("h").registration.id()).isEqualTo(7);
  }

  @Test
  void badArgumentsAreRefusedAndChangeNothing() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> manager.register("", cache))
        .withMessageContaining("name");
    assertThatNullPointerException().isThrownBy(() -> manager.register("x", null));
    assertThatNullPointerException().isThrownBy(() -> manager.register("x", cache, null));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> registration.every(Duration.ZERO, () -> {}))
        .withMessageContaining("period");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> MemoryManager.builder().callbackDeadline(Duration.ZERO))
        .withMessageContaining("eadline");
    try (MemoryManager other = MemoryManager.builder().watchHeap(false).build()) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> registration.account(other.root()))
          .withMessageContaining("another manager");
    }
    assertThat(holder("next").registration.id()).isOne();
  }

  @Test
  void closeReleasesTheChargesAndSilencesTheAccounts() {
    Group tenant = root.child("tenant");
    cache.fill(tenant, 10, 100);
    cache.fill(root, 10, 100);
    Account account = registration.account(tenant);
    AtomicInteger told = new AtomicInteger();
    cache.onRemoved = group -> told.incrementAndGet();
    registration.close();
    assertThat(registration.isClosed()).isTrue();
    assertThat(root.usage()).isZero();
    assertThat(manager.shrinkerStats()).isEmpty();

    holder("reuses the ID").force(tenant, 30, true);
    for (Account closed :
        List.of(account, registration.account(tenant), registration.account(root.child("new")))) {
      assertThat(closed.tryCharge(1)).isFalse();
      closed.charge(5);
      closed.uncharge(1_000_000);
      closed.markNonEmpty();
    }
    root.dropCaches();
    tenant.remove();
    assertThat(root.usage()).isEqualTo(30);
    assertThat(cache.counts.get() + cache.scans.get() + told.get()).isZero();
  }

  @Test
  void closeWaitsForARunningCallbackWhileRegistrationDoesNot() {
    CountDownLatch inside = new CountDownLatch(1);
    CountDownLatch resume = new CountDownLatch(1);
    cache.fill(root, 1_000, 100);
    cache.onScan =
        request -> {
          inside.countDown();
          Threads.await(resume);
          return cache.free(request);
        };
    Future<?> drop = Threads.start(root::dropCaches);
    Threads.await(inside);
    holder("other").registration.close();
    Future<?> close = Threads.start(registration::close);
    Threads.await("closing began", registration::isClosed);
    assertThatThrownBy(() -> close.get(50, TimeUnit.MILLISECONDS))
        .isInstanceOf(TimeoutException.class);
    resume.countDown();
    Threads.join(close);
    Threads.join(drop);
    assertThat(cache.scans).hasValue(1);
  }

  @Test
  void maintenanceRunsOnceAPeriodUntilClosedThoughItThrows() {
    AtomicInteger runs = new AtomicInteger();
    registration.every(
        Duration.ofSeconds(10),
        () -> {
          runs.incrementAndGet();
          throw new IllegalStateException("broken");
        });
    for (int second = 0; second < 35; second++) {
      advance(Duration.ofSeconds(1));
      runBackground();
    }
    Threads.await(
        "three runs",
        () -> {
          runBackground();
          return stats(cache).failures() >= 3;
        });
    assertThat(runs).hasValue(3);
    registration.close();
    advance(Duration.ofHours(1));
    runBackground();
    assertThat(runs).hasValue(3);
  }

  @Test
  void runsOfOnePeriodicTaskNeverOverlap() {
    AtomicInteger runs = new AtomicInteger();
    registration.every(
        Duration.ofSeconds(1),
        () -> {
          if (runs.incrementAndGet() == 1) {
            advance(Duration.ofSeconds(5));
            Threads.join(Threads.start(this::runBackground));
            runs.addAndGet(runs.get() == 1 ? 0 : 1_000);
          }
        });
    advance(Duration.ofSeconds(1));
    runBackground();
    assertThat(runs.get()).isBetween(1, 2);
  }

  @Test
  void aPeriodTooLongForTheClockNeverComes() {
    AtomicInteger runs = new AtomicInteger();
    advance(Duration.ofDays(1));
    registration.every(Duration.ofSeconds(Long.MAX_VALUE), runs::incrementAndGet);
    advance(Duration.ofDays(1));
    runBackground();
    assertThat(runs).hasValue(0);
  }

  @Test
  void holdersBorrowTheManagersClockAndExecutor() {
    clock.set(42);
    AtomicInteger runs = new AtomicInteger();
    registration.executor().execute(runs::incrementAndGet);
    assertThat(runs).hasValue(0);
    runBackground();
    assertThat(runs).hasValue(1);
    assertThat(registration.clock().getAsLong()).isEqualTo(42);
    assertThat(registration.inEmergency()).isFalse();
  }

  @Test
  void closingTheManagerClosesEachRegistration() {
    cache.fill(root.child("tenant"), 10, 100);
    manager.close();
    assertThat(registration.isClosed()).isTrue();
    assertThat(root.usage()).isZero();
    assertThatIllegalStateException()
        .isThrownBy(() -> holder("late"))
        .withMessageContaining("closed");
  }

  @Test
  void eachClosingActionRunsOnceThoughOneThrowsOrComesLate() {
    Holder holder = holder("closing");
    List<String> ran = new ArrayList<>();
    holder.registration.onClose(
        () -> {
          throw new IllegalStateException("expected by the test");
        });
    holder.registration.onClose(() -> ran.add("early"));
    assertThat(ran).isEmpty();
    holder.registration.close();
    holder.registration.close();
    holder.registration.onClose(() -> ran.add("late"));
    assertThat(ran).containsExactly("early", "late");
  }

  @Test
  void aClosedShrinkerLeavesNoAccountInItsGroups() {
    Holder holder = holder("leaving");
    holder.fill(root, 1, 100);
    holder.registration.close();
    assertThat(((GroupNode) root).accounts().values()).isEmpty();
  }
}
