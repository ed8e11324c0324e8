package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.Registration;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanResult;
import io.shrinker.core.group.GroupNode;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Threads race; the counters are then checked at rest, for any lost bit or byte. */
@SuppressWarnings("ThreadPriorityCheck") // Yields only widen the races.
class RaceTest extends ManagerFixture {
  /** Counters stop at 0, which would hide a double release. This much keeps the root's above 0. */
  private static final long RESERVED = 10_000;

  private final Reservation reservation = root.reserve(RESERVED);

  /**
   * A charge gives up on a thread that has lost its core, and a loaded machine has such threads.
   */
  @BeforeEach
  void lengthenTheWaitOfCharges() {
    ((GroupNode) root).tree().chargeWaitNanos = TimeUnit.SECONDS.toNanos(30);
  }

  @AfterEach
  void countersAreExactAndNoShrinkerFailed() {
    try (reservation) {
      checkCounters(Map.of(root, RESERVED));
      assertThat(manager.shrinkerStats()).allMatch(stats -> stats.failures() == 0);
    }
  }

  @Test
  void noBitIsLostBetweenAddsAndDrops() {
    Holder cache = holder("cache");
    Group shared = root.child("a").child("b");
    cache.onCount =
        count -> {
          Thread.yield();
          return count;
        };
    AtomicInteger adders = new AtomicInteger(2);
    Threads.race(
        4,
        thread -> {
          if (thread < 2) {
            try {
              Group leaf = shared.child("leaf" + thread);
              for (int i = 0; i < 3_000; i++) {
                Holder.Item item = cache.force(leaf, 1, false);
                long start = System.nanoTime();
                while (!item.freed) {
                  assertThat(System.nanoTime() - start)
                      .as("object %s is never found", i)
                      .isLessThan(20_000_000_000L);
                  Thread.yield();
                }
              }
            } finally {
              adders.decrementAndGet();
            }
          } else {
            while (adders.get() > 0) {
              root.dropCaches();
              Thread.yield();
            }
          }
        });
    assertThat(root.stats().objectsFreed()).isEqualTo(6_000);
  }

  @Test
  void noBitIsLostWhileTheBitmapsGrow() {
    AtomicLong freed = new AtomicLong();
    Threads.race(
        4,
        thread -> {
          for (int i = 0; i < 1_500; i++) {
            Holder mount = holder("mount");
            mount.fill(root, 1, 1);
            mount.fill(root.child(thread + "-" + i), 1, 1);
            if (i % 16 == thread) {
              freed.addAndGet(root.dropCaches());
            }
          }
        });
    assertThat(freed.get() + root.dropCaches()).isEqualTo(12_000);
  }

  @ParameterizedTest
  @CsvSource({"1000,100000", "40000,100000", "100000,100000"})
  void racingChargesThatFitAreNeverRefusedAndNeverPassMax(int largest, long limit) {
    Group parent = child(root, "parent", max(limit));
    Holder cache = holder("cache");
    Threads.race(
        6,
        thread -> {
          Random random = new Random(thread);
          Group tenant = parent.child("t" + thread % 3);
          for (int i = 0; i < 5_000; i++) {
            cache.fill(tenant, 1, 1 + random.nextInt(largest));
            assertThat(parent.usage()).isLessThanOrEqualTo(limit);
            assertThat(root.usage()).isGreaterThanOrEqualTo(RESERVED);
          }
        });
    assertThat(parent.stats().peak()).isLessThanOrEqualTo(limit);
    assertThat(parent.stats().refusals()).isZero();
  }

  @Test
  void aLargeChargeIsNotStarvedBySmallOnes() {
    Group parent = child(root, "parent", max(100_000));
    Holder cache = holder("cache");
    AtomicBoolean done = new AtomicBoolean();
    Threads.race(
        4,
        thread -> {
          if (thread == 0) {
            try {
              for (int i = 0; i < 100; i++) {
                cache.fill(parent.child("large"), 1, 90_000);
                Threads.await("crowded out again", () -> parent.child("large").usage() == 0);
              }
            } finally {
              done.set(true);
            }
          }
          while (!done.get()) {
            cache.fill(parent.child("small"), 1, 100);
          }
        });
    assertThat(parent.stats().refusals()).isZero();
  }

  @Test
  void aChargeGetsInThoughAnotherThreadGrabsWhatEachScanFrees() {
    Group parent = child(root, "parent", max(10_000));
    Group elsewhere = root.child("elsewhere");
    Holder cache = holder("cache");
    Holder thief = holder("thief");
    cache.fill(parent, 100, 100);
    thief.force(elsewhere, 1, true);
    // From inside a callback, the thief takes whatever room there is, and never reclaims or waits.
    thief.onCount =
        count -> {
          boolean room = true;
          while (room) {
            room = cache.put(parent, 100);
          }
          return count;
        };
    cache.onScan =
        request -> {
          ScanResult result = cache.free(request);
          Threads.join(Threads.start(elsewhere::dropCaches));
          return result;
        };
    assertThat(cache.put(parent, 5_000)).isTrue();
    assertThat(cache.scans.get()).isLessThan(100);
  }

  @Test
  void racingReclaimersLeaveAMinWhole() {
    Group parent = child(root, "parent", max(50_000));
    Group safe = child(parent, "safe", min(20_000));
    Holder cache = holder("cache");
    cache.onScan =
        request -> {
          Thread.yield();
          return cache.free(request);
        };
    for (int round = 0; round < 30; round++) {
      for (int i = 0; i < 4; i++) {
        cache.fill(safe.child("g" + i), 70, 100);
      }
      Threads.race(3, thread -> parent.reclaim(Long.MAX_VALUE));
      assertThat(safe.usage()).isGreaterThanOrEqualTo(20_000);
      parent.reclaim(Long.MAX_VALUE);
      assertThat(safe.usage()).isEqualTo(20_000);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aTenantThatGrowsUnderItsMinLosesNothing(boolean deep) {
    Group safe = child(deep ? root.child("a").child("b") : root, "safe", min(Long.MAX_VALUE));
    Holder cache = holder("cache");
    cache.force(root, 100, true);
    cache.force(safe.parent().orElseThrow(), 100, true);
    AtomicBoolean done = new AtomicBoolean();
    Threads.race(
        2,
        thread -> {
          if (thread == 0) {
            try {
              cache.fill(safe, 200_000, 100);
            } finally {
              done.set(true);
            }
          }
          while (!done.get()) {
            root.reclaim(Long.MAX_VALUE);
          }
        });
    assertThat(safe.stats().objectsFreed()).isZero();
  }

  @Test
  void racingCreatorsGetOneGroupAndOneAccount() {
    Holder cache = holder("cache");
    AtomicInteger created = new AtomicInteger();
    manager.addGroupListener(
        new GroupListener() {
          @Override
          public void groupCreated(Group group) {
            created.incrementAndGet();
          }
        });
    Threads.race(
        4,
        thread -> {
          for (int i = 0; i < 3_000; i++) {
            cache.fill(root.child("g" + i), 1, 1);
          }
        });
    assertThat(created).hasValue(3_000);
    assertThat(root.children()).hasSize(3_000).allMatch(group -> group.usage() == 4);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void addDropRegisterCloseAndRemoveRace(int seed) {
    root.setLimits(max(200_000));
    AtomicReferenceArray<Holder> holders = new AtomicReferenceArray<>(6);
    AtomicInteger lateCallbacks = new AtomicInteger();
    for (int i = 0; i < holders.length(); i++) {
      holders.set(i, holder("first"));
    }
    Threads.race(
        5,
        thread -> {
          Random random = new Random(seed * 100L + thread);
          for (int i = 0; i < 15_000; i++) {
            Group group = anyGroup(random);
            int slot = random.nextInt(holders.length());
            int choice = random.nextInt(100);
            if (choice < 75) {
              Holder.Item item =
                  holders.get(slot).tryPut(group, random.nextInt(2_000), choice < 15);
              if (item != null && item.inUse) {
                Thread.yield();
                item.inUse = false;
              }
            } else if (choice < 80) {
              group.dropCaches();
            } else if (choice < 85) {
              group.reclaim(5_000);
            } else if (choice < 95 && !group.equals(root)) {
              group.remove();
            } else if (choice == 99) {
              Holder old = holders.getAndSet(slot, holder("later"));
              assertThat(stats(old).failures()).isZero();
              old.registration.close();
              old.onCount = count -> lateCallbacks.incrementAndGet();
              old.onScan = request -> ScanResult.of(lateCallbacks.incrementAndGet(), 0);
              old.onRemoved = removed -> lateCallbacks.incrementAndGet();
            } else {
              reserveAndRelease(group);
            }
            assertThat(root.usage()).isBetween(RESERVED, 200_000L);
          }
        });
    runBackground();
    assertThat(lateCallbacks).hasValue(0);
    assertThat(manager.shrinkerStats()).hasSize(6);
  }

  private static void reserveAndRelease(Group group) {
    try {
      group.reserve(1_000).close();
    } catch (IllegalStateException e) {
      assertThat(group.isRemoved()).isTrue();
    }
  }

  private Group anyGroup(Random random) {
    Group group = root;
    for (int depth = random.nextInt(4); depth > 0; depth--) {
      try {
        group = group.child("g" + random.nextInt(2));
      } catch (IllegalStateException e) {
        assertThat(group.isRemoved()).isTrue();
      }
    }
    return group;
  }

  @Test
  void noByteIsLostWhenAccountsAreUsedWhileTheirGroupsGoOffline() {
    Registration registration = holder("cache").registration;
    AtomicReference<Group> leaf = new AtomicReference<>(root);
    AtomicBoolean done = new AtomicBoolean();
    Threads.race(
        4,
        thread -> {
          if (thread == 0) {
            try {
              for (int i = 0; i < 20_000; i++) {
                leaf.set(root.child("top").child("middle").child("leaf"));
                registration.account(leaf.get()).markNonEmpty();
                root.child("top").remove();
              }
            } finally {
              done.set(true);
            }
          }
          while (!done.get()) {
            Account account = registration.account(leaf.get());
            account.charge(3);
            assertThat(account.tryCharge(4)).isTrue();
            account.uncharge(7);
          }
        });
    assertThat(root.usage()).isEqualTo(RESERVED);
  }
}
