package io.shrinker.core.group;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.core.group.LimitedCounter.PendingCharge;
import io.shrinker.core.group.Protection.ProtectedUsage;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class MemoryCounterTest {
  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final MemoryManager manager =
      MemoryManager.builder().watchHeap(false).jmx(false).executor(tasks::add).build();
  private final GroupNode parent = (GroupNode) manager.root().child("parent");
  private final GroupNode child = (GroupNode) parent.child("child");
  private final MemoryCounter ledger = child.counter();

  @AfterEach
  void close() {
    manager.close();
  }

  @Test
  void aRefusalNamesTheLowestFullGroupAndChargesNoLevel() {
    parent.setLimits(Limits.none().withMax(10));
    child.setLimits(Limits.none().withMax(20));
    assertThat(ledger.tryCharge(MemoryType.HEAP, 21, true)).isSameAs(ledger);
    assertThat(ledger.tryCharge(MemoryType.HEAP, 11, true)).isSameAs(parent.counter());
    assertThat(ledger.peak()).isZero();
    assertThat(ledger.tryCharge(MemoryType.HEAP, 10, true)).isNull();
    assertThat(new long[] {ledger.get(), parent.usage(), ledger.peak()}).containsOnly(10);
  }

  @Test
  void backgroundReclaimIsCalledOnlyPastTheThreshold() {
    child.setLimits(Limits.none().withHigh(10));
    ledger.charge(MemoryType.HEAP, 10);
    assertThat(tasks).isEmpty();
    ledger.charge(MemoryType.HEAP, 1);
    assertThat(tasks).isNotEmpty();
  }

  @Test
  void aChargeThatLosesARaceForTheLastByteIsRefusedAndUndone() {
    parent.setLimits(Limits.none().withMax(1));
    AtomicLong admitted = new AtomicLong();
    IntStream.range(0, 200_000)
        .parallel()
        .forEach(
            attempt -> {
              if (ledger.tryCharge(MemoryType.HEAP, 1, true) == null) {
                admitted.incrementAndGet();
                ledger.uncharge(MemoryType.HEAP, 1);
              }
            });
    assertThat(admitted).hasPositiveValue();
    assertThat(parent.counter().peak()).isEqualTo(1);
    assertThat(new long[] {ledger.get(), parent.usage()}).containsOnly(0);
  }

  @Test
  void eachKindIsCountedApartAtEveryLevel() {
    ledger.charge(MemoryType.HEAP, 1);
    ledger.charge(MemoryType.OFF_HEAP, 30);
    ledger.charge(MemoryType.RESERVED, 500);
    ledger.uncharge(MemoryType.OFF_HEAP, 10);
    ledger.uncharge(MemoryType.RESERVED, 100);
    for (MemoryCounter level : new MemoryCounter[] {ledger, parent.counter()}) {
      assertThat(
              new long[] {
                level.get(),
                child.tree().budgets().used(MemoryType.HEAP),
                level.offHeap(),
                level.reserved()
              })
          .containsExactly(421, 401, 20, 400);
    }
  }

  @Test
  void aSumThatWouldGoNegativeIsLeftAloneAndToldOf() {
    ledger.charge(MemoryType.HEAP, 5);
    assertThat(ledger.uncharge(MemoryType.HEAP, 6)).isFalse();
    assertThat(ledger.uncharge(MemoryType.HEAP, 5)).isTrue();
  }

  @Test
  void aClaimLowersTheCeilingForOtherThreadsOnly() {
    child.setLimits(Limits.none().withHigh(7).withMax(10));
    assertThat(ledger.max()).isEqualTo(10);
    assertThat(ledger.threshold()).isEqualTo(7);
    PendingCharge theirs = new PendingCharge(new Thread(() -> {}), 4, 0);
    assertThat(ledger.replacePendingCharge(null, theirs)).isTrue();
    assertThat(ledger.replacePendingCharge(null, theirs)).isFalse();
    assertThat(ledger.pendingCharge()).isSameAs(theirs);
    assertThat(ledger.ceiling()).isEqualTo(6);
    assertThat(ledger.tryCharge(MemoryType.HEAP, 7, true)).isSameAs(ledger);
    ledger.replacePendingCharge(theirs, new PendingCharge(Thread.currentThread(), 4, 0));
    assertThat(ledger.tryCharge(MemoryType.HEAP, 10, true)).isNull();
  }

  @Test
  void aLimitedGroupKnowsWhetherAnotherThreadHasCharged() throws InterruptedException {
    child.setLimits(Limits.none().withMax(10));
    assertThat(ledger.isChargedByOthers()).isFalse();
    ledger.charge(MemoryType.HEAP, 1);
    ledger.charge(MemoryType.HEAP, 1);
    assertThat(ledger.isChargedByOthers()).isFalse();
    Thread other = new Thread(() -> ledger.charge(MemoryType.HEAP, 1));
    other.start();
    other.join();
    ledger.charge(MemoryType.HEAP, 1);
    assertThat(ledger.isChargedByOthers()).isTrue();
  }

  @Test
  void aLowCoversUsageAsItGrowsUpToTheSetting() {
    child.setLimits(Limits.none().withLow(25));
    for (long covered : new long[] {10, 20, 25, 25}) {
      ledger.charge(MemoryType.HEAP, 10);
      assertThat(parent.counter().protection().low().ofChildren()).isEqualTo(covered);
    }
  }

  @Test
  void siblingsShareAProtectionInProportionOnceItRunsShort() {
    GroupNode sibling = (GroupNode) parent.child("sibling");
    assertThat(ledger.protection()).isNull();
    child.setLimits(Limits.none().withMin(100));
    sibling.setLimits(Limits.none().withMin(100));
    ledger.charge(MemoryType.HEAP, 50);
    sibling.counter().charge(MemoryType.HEAP, 200);
    ledger.uncharge(MemoryType.HEAP, 30);

    ProtectedUsage min = ledger.protection().min();
    assertThat(min.covered()).isEqualTo(20);
    assertThat(parent.counter().protection().min().covered()).isEqualTo(120);
    assertThat(min.entitlement(500)).isEqualTo(100);
    assertThat(min.entitlement(150)).isEqualTo(50);
    assertThat(min.entitlement(120)).isEqualTo(20);
    assertThat(min.entitlement(60)).isEqualTo(10);
    sibling.setLimits(Limits.none());
    assertThat(parent.counter().protection().min().ofChildren()).isEqualTo(20);
  }
}
