package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanResult;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryCounter;
import io.shrinker.core.group.MemoryType;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The same number admits the same charges as the root's max and as its budget of either kind. */
@ParameterizedClass
@ValueSource(strings = {"max", "HEAP", "OFF_HEAP"})
class BudgetLikeMaxTest extends ManagerFixture {
  private final MemoryType kind;
  private final ShrinkerOptions cacheOptions;
  private final Holder cache;
  private final Holder otherKind;

  BudgetLikeMaxTest(String limit) {
    boolean offHeap = limit.equals("OFF_HEAP");
    kind = offHeap ? MemoryType.OFF_HEAP : MemoryType.HEAP;
    cacheOptions = ShrinkerOptions.defaults().withOffHeap(offHeap);
    cache = holder("cache", cacheOptions);
    otherKind = holder("other kind", ShrinkerOptions.defaults().withOffHeap(!offHeap));
    if (limit.equals("max")) {
      root.setLimits(max(10_000));
    } else {
      ((GroupNode) root).tree().budgets().set(MemoryType.valueOf(limit), 10_000);
    }
  }

  @Test
  void aTenantAtItsMinExchangesObjectsOfAnySize() {
    Group vip = child(root.child("region"), "vip", min(10_000));
    cache.fill(vip, 10, 1_000);
    cache.stopsEarly = true;
    Random random = new Random(1);

    for (int i = 0; i < 1_000; i++) {
      assertThat(cache.put(vip, 1 + random.nextInt(3_000))).isTrue();
      assertThat(root.usage()).isBetween(7_000L, 10_000L);
    }
  }

  @Test
  void aChargeThatAMinRulesOutEvictsNothing() {
    cache.fill(child(root, "vip", min(6_000)), 60, 100);
    cache.fill(root.child("bystander"), 40, 100);

    assertThat(cache.put(root.child("big"), 4_001)).isFalse();
    assertThat(cache.scans).hasValue(0);
    assertThat(cache.put(root.child("big"), 4_000)).isTrue();
  }

  @Test
  void racingChargesNeverPassItAndAreNeverRefused() {
    List<Future<?>> writers = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      Group tenant = root.child("t" + i);
      writers.add(Threads.start(() -> cache.fill(tenant, 5_000, 1_000)));
    }
    writers.forEach(Threads::join);

    assertThat(root.stats().peak()).isEqualTo(10_000);
  }

  @Test
  void chargesOfTheOtherKindNeverShowInABudget() {
    Account account = otherKind.registration.account(root.child("other"));
    AtomicBoolean done = new AtomicBoolean();
    Future<?> noise =
        Threads.start(
            () -> {
              while (!done.get()) {
                // Under a max both kinds count, so there the charge is one that is refused.
                if (account.tryCharge(MIB)) {
                  account.uncharge(MIB);
                }
              }
            });
    Account own = cache.registration.account(root.child("own"));
    cache.fill(root.child("own"), 10, 100);
    try {
      for (int i = 0; i < 200_000; i++) {
        assertThat(own.tryCharge(100)).isTrue();
        own.uncharge(100);
      }
    } finally {
      done.set(true);
      Threads.join(noise);
    }

    assertThat(cache.scans).hasValue(0);
  }

  @Test
  void aChargeThatCannotFitUnderItsOwnMinEitherEvictsNothing() {
    Group capped = child(child(root, "region", min(1_000)), "capped", min(20_000));
    Group reserver = child(root, "reserver", min(12_000));
    cache.fill(root.child("bystander"), 10, 100);

    assertThat(cache.put(capped, 10_001)).isFalse();
    try (Reservation unused = reserver.reserve(8_000)) {
      assertThat(cache.put(reserver, 10_001)).isFalse();
    }

    assertThat(cache.scans).hasValue(0);
  }

  @Test
  void anExchangeTakesAnObjectThatWasTooLargeForOthersToTake() {
    Group vip = child(root, "vip", min(8_000));
    cache.fill(vip, 1, 9_000);
    for (int i = 0; i < 100; i++) {
      cache.tryPut(vip, 10, true);
    }

    assertThat(cache.put(vip, 5_000)).isTrue();

    assertThat(vip.usage()).isEqualTo(6_000);
  }

  @Test
  void aTenantWithAFullMinDoesNotWaitForBusyMemory() {
    Group vip = child(root, "vip", min(5_000));
    Holder busy = holder("busy", cacheOptions);
    cache.fill(vip, 50, 100);
    busy.fill(root.child("bulk"), 50, 100);
    busy.onScan = request -> ScanResult.stop();
    assertThat(root.reclaim(100)).isZero();
    long scansInOnePass = busy.scans.getAndSet(0);

    assertThat(cache.put(vip, 100)).isTrue();

    assertThat(busy.scans.get()).isLessThanOrEqualTo(2 * scansInOnePass);
    assertThat(vip.usage()).isEqualTo(5_000);
  }

  @Test
  void anExchangeWaitsForTheTenantsOwnBusyShrinker() {
    Group vip = child(root, "vip", min(10_000));
    cache.fill(vip, 100, 100);
    cache.onScan = request -> cache.scans.get() < 40 ? ScanResult.stop() : cache.free(request);

    assertThat(cache.put(vip, 100)).isTrue();
  }

  @Test
  void aNeighbourThatTakesWhatExchangesFreeDoesNotDrainAMin() {
    Group vip = child(root, "vip", min(10_000));
    Group thief = root.child("thief");
    Holder pinned = holder("pinned", cacheOptions);
    cache.fill(vip, 100, 100);
    MemoryCounter counter = ((GroupNode) thief).counter();
    cache.onScan =
        request -> {
          ScanResult result = cache.free(request);
          Threads.join(
              Threads.start(
                  () -> {
                    if (counter.chargeOrFindFull(kind, 100, true)
                        == null) { // As a charge that won the race.
                      counter.uncharge(kind, 100);
                      pinned.force(thief, 100, true);
                    }
                  }));
          return result;
        };

    cache.fill(vip, 20, 100);

    assertThat(pinned.size(thief)).isPositive();
    assertThat(vip.usage()).isBetween(9_900L, 10_000L);
  }

  @Test
  void aRefusalAboveItScansWhatIsInUseOnce() {
    for (int i = 0; i < 20_000; i++) {
      cache.force(root.child("bulk"), 1, true);
    }
    assertThat(cache.put(root.child("bulk"), 1)).isFalse();
    long before = root.stats().objectsScanned();

    assertThat(cache.put(root.child("bulk"), 1)).isFalse();

    assertThat(root.stats().objectsScanned() - before).isBetween(20_000L, 39_999L);
  }

  @Test
  void aMinRulesAChargeOutThoughItsGroupHasNothingToScan() {
    Account inUse = cache.registration.account(child(root, "vip", min(6_000)));
    inUse.charge(6_000);
    cache.fill(root.child("bystander"), 40, 100);

    assertThat(cache.put(root.child("big"), 4_001)).isFalse();

    assertThat(cache.scans).hasValue(0);
    inUse.uncharge(6_000);
  }
}
