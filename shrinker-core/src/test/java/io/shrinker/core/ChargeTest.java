package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.GroupStats;
import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.Reservation;
import io.shrinker.api.ShrinkerOptions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Charges and reservations against high and max. */
class ChargeTest extends ManagerFixture {
  private final Holder cache = holder("cache");
  private final Group tenant = root.child("tenant");
  private final Account account = cache.registration.account(tenant);

  @Test
  void aChargeMayFillAMaxExactly() {
    tenant.setLimits(max(1_000));
    assertThat(cache.tryPut(tenant, 1_000, true)).isNotNull();
    assertThat(tenant.stats().maxEvents()).isZero();
    assertThat(account.tryCharge(0)).isTrue();
    assertThat(account.tryCharge(1)).isFalse();
    assertThat(tenant.stats().maxEvents()).isPositive();
    assertThat(tenant.stats().refusals()).isOne();
    assertThat(root.stats().refusals()).isOne();
    assertThat(root.stats().peak()).isEqualTo(1_000);
  }

  @Test
  void everyMaxAboveTheAccountIsKept() {
    root.setLimits(max(1_500));
    tenant.setLimits(max(1_000));
    Group inner = child(tenant, "inner", max(5_000));
    cache.fill(root.child("other"), 15, 100);
    cache.fill(inner, 100, 100);
    assertThat(tenant.stats().peak()).isLessThanOrEqualTo(1_000);
    assertThat(inner.stats().peak()).isLessThanOrEqualTo(1_000);
    assertThat(root.stats().peak()).isEqualTo(1_500);
  }

  @Test
  void aRefusalHigherUpLeavesNoTraceLowerDown() {
    root.setLimits(max(100));
    assertThat(account.tryCharge(101)).isFalse();
    assertThat(tenant.stats().peak()).isZero();
  }

  @Test
  void aChargeHeavierThanAnyMaxEvictsNothing() {
    tenant.setLimits(max(1_000));
    Group inner = child(tenant, "inner", max(1_500));
    cache.fill(inner, 10, 100);
    assertThat(cache.put(inner, 1_001)).isFalse();
    assertThatThrownBy(() -> inner.reserve(1_001)).isInstanceOf(MemoryLimitException.class);
    assertThat(cache.scans).hasValue(0);
  }

  @Test
  void aGroupAtItsOwnMaxSparesItsNeighbours() {
    tenant.setLimits(max(1_000));
    cache.fill(root.child("other"), 10, 100);
    cache.fill(tenant, 100, 100);
    assertThat(root.child("other").usage()).isEqualTo(1_000);
  }

  @Test
  void aPlainChargePassesMaxAndIsWorkedOffInTheBackground() {
    tenant.setLimits(max(1_000));
    for (int i = 0; i < 50; i++) {
      cache.force(tenant, 100, false);
    }
    assertThat(tenant.usage()).isEqualTo(5_000);
    runBackground();
    assertThat(tenant.usage()).isBetween(900L, 1_000L);
    assertThat(tenant.stats().maxEvents()).isPositive();
  }

  @Test
  void chargesPassHighAndAreWorkedOffInTheBackground() {
    tenant.setLimits(high(10_000));
    for (int round = 1; round <= 3; round++) {
      long scans = cache.scans.get();
      cache.fill(tenant.child("inner"), 500, 100);
      assertThat(cache.scans).hasValue(scans);
      runBackground();
      assertThat(tenant.usage()).isBetween(9_000L, 10_000L);
      assertThat(tenant.stats().highEvents()).isGreaterThanOrEqualTo(round);
    }
  }

  @Test
  void anExcessThatWasInUseIsWorkedOffOnceReleased() {
    tenant.setLimits(high(100));
    Holder.Item item = cache.tryPut(tenant, 1_000, true);
    runBackground();
    assertThat(tenant.usage()).isEqualTo(1_000);
    item.inUse = false;
    advance(Duration.ofMinutes(1));
    runBackground();
    assertThat(tenant.usage()).isZero();
  }

  @Test
  void aLowerLimitReclaimsAtOnce() {
    cache.fill(tenant, 1_000, 100);
    tenant.setLimits(max(50_000));
    assertThat(tenant.usage()).isBetween(48_500L, 50_000L);
    tenant.setLimits(high(10_000));
    assertThat(tenant.usage()).isBetween(9_000L, 10_000L);
    tenant.setLimits(max(0));
    assertThat(tenant.usage()).isZero();
  }

  @Test
  void aMaxThatCannotBeKeptIsSetAndShowsInTheStats() {
    cache.force(tenant, 1_000, true);
    tenant.setLimits(max(10));
    assertThat(tenant.limits()).isEqualTo(max(10));
    assertThat(tenant.stats().maxEvents()).isPositive();
    assertThat(account.tryCharge(1)).isFalse();
  }

  @Test
  void aReservationCountsUntilItIsClosedOnce() {
    tenant.setLimits(max(1_000));
    cache.fill(tenant, 10, 100);
    Reservation reservation = tenant.reserve(600);
    root.dropCaches();
    checkCounters(Map.of(tenant, 600L));
    assertThat(root.stats().reserved()).isEqualTo(600);
    assertThat(cache.put(tenant, 401)).isFalse();
    cache.fill(tenant, 1, 400);
    reservation.close();
    reservation.close();
    assertThat(tenant.usage()).isEqualTo(400);
    assertThat(root.stats().reserved()).isZero();
  }

  @Test
  void aRefusedReservationNamesTheGroupItsUsageItsLimitAndItsHolders() {
    tenant.setLimits(max(900));
    holder("hoarder").force(tenant.child("inner"), 777, true);
    assertThatThrownBy(() -> tenant.child("asker").reserve(500))
        .isInstanceOf(MemoryLimitException.class)
        .hasMessageContainingAll("/tenant", "777", "900", "500", "hoarder");
    assertThat(tenant.stats().refusals()).isOne();
    assertThat(tenant.stats().reserved()).isZero();
  }

  @Test
  void badSizesAreRefusedAndChangeNothing() {
    cache.fill(tenant, 1, 100);
    holder("other").fill(tenant, 1, 500);
    List<Runnable> calls =
        List.of(
            () -> account.tryCharge(-5),
            () -> account.charge(-5),
            () -> account.uncharge(-5),
            () -> tenant.reserve(-5),
            () -> tenant.reclaim(-5));
    for (Runnable call : calls) {
      assertThatIllegalArgumentException().isThrownBy(call::run).withMessageContaining("-5");
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> account.uncharge(101))
        .withMessageContainingAll("101", "100", "/tenant");
    assertThat(root.usage()).isEqualTo(600);
  }

  @Test
  void sizesPastAnIntAreExact() {
    tenant.setLimits(max(10L << 30));
    cache.fill(tenant, 10, 3L << 30);
    assertThat(tenant.usage()).isEqualTo(9L << 30);
  }

  @Test
  void theLargestChargeIsRefusedUnderAnyMax() {
    tenant.setLimits(max(Long.MAX_VALUE - 1));
    cache.fill(tenant, 1, 100);
    assertThat(account.tryCharge(Long.MAX_VALUE)).isFalse();
    assertThatThrownBy(() -> tenant.reserve(Long.MAX_VALUE))
        .isInstanceOf(MemoryLimitException.class);
    assertThat(tenant.usage()).isEqualTo(100);
  }

  @Test
  void usageSaturatesAndComesBackExactly() {
    Account other = cache.registration.account(root.child("other"));
    cache.force(root, 7, true);
    account.charge(Long.MAX_VALUE);
    other.charge(Long.MAX_VALUE);
    assertThat(root.usage()).isEqualTo(Long.MAX_VALUE);
    assertThat(root.stats().peak()).isEqualTo(Long.MAX_VALUE);
    assertThat(stats(cache).bytes()).isEqualTo(Long.MAX_VALUE);
    account.uncharge(Long.MAX_VALUE);
    assertThat(root.usage()).isEqualTo(Long.MAX_VALUE);
    other.uncharge(Long.MAX_VALUE);
    assertThat(root.usage()).isEqualTo(7);
  }

  @Test
  void oneAccountMayHoldSeveralOfTheLargestCharges() {
    for (int i = 0; i < 3; i++) {
      cache.force(tenant, Long.MAX_VALUE, false);
    }
    assertThat(tenant.usage()).isEqualTo(Long.MAX_VALUE);
    assertThat(root.reclaim(Long.MAX_VALUE)).isEqualTo(Long.MAX_VALUE);
    assertThat(stats(cache).failures()).isZero();
  }

  @Test
  void statsSplitTheBytesByShrinkerAndByKind() {
    cache.fill(tenant, 1, 100);
    cache.fill(tenant.child("inner"), 1, 5_000);
    holder("cache").fill(tenant, 1, 150);
    holder("idle").registration.account(tenant).markNonEmpty();
    holder("direct", ShrinkerOptions.defaults().withOffHeap(true)).fill(tenant, 1, 200);
    GroupStats stats = tenant.stats();
    assertThat(stats.bytesByShrinker())
        .containsExactly(entry("cache", 250L), entry("direct", 200L));
    assertThat(root.stats().offHeap()).isEqualTo(200);
    root.dropCaches();
    assertThat(stats.usage()).as("a snapshot").isEqualTo(5_450);
    assertThat(root.stats().offHeap()).isZero();
  }

  @Test
  void aMaxCountsAndReclaimsOffHeapBytes() {
    tenant.setLimits(max(1_000));
    holder("direct", ShrinkerOptions.defaults().withOffHeap(true)).fill(tenant, 10, 100);
    assertThat(cache.put(tenant, 1_000)).isTrue();
    assertThat(tenant.stats().offHeap()).isZero();
  }

  @Test
  void anUnchargeOfMoreThanIsHeldNamesTheHolderAndCountsAsAFailure() {
    cache.fill(tenant, 1, 100);

    assertThatThrownBy(() -> cache.registration.account(tenant).uncharge(101))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("shrinker cache has only 100");

    assertThat(stats(cache).failures()).isOne();
    assertThat(root.usage()).isEqualTo(100);
  }
}
