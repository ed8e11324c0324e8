package io.shrinker.core.group;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.core.group.LimitedCounter.HeldRoom;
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
  private final MemoryCounter counter = child.counter();

  @AfterEach
  void close() {
    manager.close();
  }

  @Test
  void aRefusalNamesTheLowestFullGroupAndChargesNoLevel() {
    parent.setLimits(Limits.none().withMax(10));
    child.setLimits(Limits.none().withMax(20));
    assertThat(counter.chargeOrFindFull(MemoryType.HEAP, 21, true)).isSameAs(counter);
    assertThat(counter.chargeOrFindFull(MemoryType.HEAP, 11, true)).isSameAs(parent.counter());
    assertThat(counter.peak()).isZero();
    assertThat(counter.chargeOrFindFull(MemoryType.HEAP, 10, true)).isNull();
    assertThat(new long[] {counter.get(), parent.usage(), counter.peak()}).containsOnly(10);
  }

  @Test
  void backgroundReclaimIsCalledOnlyPastTheThreshold() {
    child.setLimits(Limits.none().withHigh(10));
    counter.charge(MemoryType.HEAP, 10);
    assertThat(tasks).isEmpty();
    counter.charge(MemoryType.HEAP, 1);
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
              if (counter.chargeOrFindFull(MemoryType.HEAP, 1, true) == null) {
                admitted.incrementAndGet();
                counter.uncharge(MemoryType.HEAP, 1);
              }
            });
    assertThat(admitted).hasPositiveValue();
    assertThat(parent.counter().peak()).isEqualTo(1);
    assertThat(new long[] {counter.get(), parent.usage()}).containsOnly(0);
  }

  @Test
  void eachKindIsCountedApartAtEveryLevel() {
    counter.charge(MemoryType.HEAP, 1);
    counter.charge(MemoryType.OFF_HEAP, 30);
    counter.charge(MemoryType.RESERVED, 500);
    counter.uncharge(MemoryType.OFF_HEAP, 10);
    counter.uncharge(MemoryType.RESERVED, 100);
    for (MemoryCounter level : new MemoryCounter[] {counter, parent.counter()}) {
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
    counter.charge(MemoryType.HEAP, 5);
    assertThat(counter.uncharge(MemoryType.HEAP, 6)).isFalse();
    assertThat(counter.uncharge(MemoryType.HEAP, 5)).isTrue();
  }

  @Test
  void aFieldWriteEndsAHoldWhenTheStackHasNoRoomForACall() {
    child.setLimits(Limits.none().withHigh(7).withMax(10));
    assertThat(counter.max()).isEqualTo(10);
    assertThat(counter.threshold()).isEqualTo(7);
    HeldRoom theirs = new HeldRoom(4, 0);
    theirs.owner = new Thread(() -> {});
    assertThat(counter.tryHold(theirs, 5)).isTrue();
    assertThat(counter.ceiling()).isEqualTo(counter.max() - 4);

    theirs.owner = null;

    assertThat(counter.ceiling()).isEqualTo(counter.max());
    assertThat(counter.tryHold(new HeldRoom(4, 0), 5)).isTrue();
  }

  @Test
  void heldRoomLowersTheCeilingForOtherThreadsOnly() {
    child.setLimits(Limits.none().withHigh(7).withMax(10));
    assertThat(counter.max()).isEqualTo(10);
    assertThat(counter.threshold()).isEqualTo(7);
    HeldRoom theirs = new HeldRoom(4, 0);
    theirs.owner = new Thread(() -> {});
    assertThat(counter.tryHold(theirs, 5)).isTrue();
    assertThat(counter.tryHold(new HeldRoom(4, 5), 5)).isFalse();
    assertThat(counter.heldRoom()).isSameAs(theirs);
    assertThat(counter.ceiling()).isEqualTo(6);
    assertThat(counter.chargeOrFindFull(MemoryType.HEAP, 7, true)).isSameAs(counter);
    assertThat(counter.tryHold(new HeldRoom(4, 6), 5)).isTrue();
    assertThat(counter.chargeOrFindFull(MemoryType.HEAP, 10, true)).isNull();
  }

  @Test
  void aLimitedGroupKnowsWhetherAnotherThreadHasCharged() throws InterruptedException {
    child.setLimits(Limits.none().withMax(10));
    assertThat(counter.wasEverChargedByOthers()).isFalse();
    counter.charge(MemoryType.HEAP, 1);
    counter.charge(MemoryType.HEAP, 1);
    assertThat(counter.wasEverChargedByOthers()).isFalse();
    Thread other = new Thread(() -> counter.charge(MemoryType.HEAP, 1));
    other.start();
    other.join();
    counter.charge(MemoryType.HEAP, 1);
    assertThat(counter.wasEverChargedByOthers()).isTrue();
  }

  @Test
  void aLowCoversUsageAsItGrowsUpToTheSetting() {
    child.setLimits(Limits.none().withLow(25));
    for (long covered : new long[] {10, 20, 25, 25}) {
      counter.charge(MemoryType.HEAP, 10);
      assertThat(parent.counter().protection().low.ofChildren()).isEqualTo(covered);
    }
  }

  @Test
  void siblingsShareAProtectionInProportionOnceItRunsShort() {
    GroupNode sibling = (GroupNode) parent.child("sibling");
    assertThat(counter.protection()).isNull();
    child.setLimits(Limits.none().withMin(100));
    sibling.setLimits(Limits.none().withMin(100));
    counter.charge(MemoryType.HEAP, 50);
    sibling.counter().charge(MemoryType.HEAP, 200);
    counter.uncharge(MemoryType.HEAP, 30);

    ProtectedUsage min = counter.protection().min;
    assertThat(min.covered()).isEqualTo(20);
    assertThat(parent.counter().protection().min.covered()).isEqualTo(120);
    assertThat(min.entitlement(500)).isEqualTo(100);
    assertThat(min.entitlement(150)).isEqualTo(50);
    assertThat(min.entitlement(120)).isEqualTo(20);
    assertThat(min.entitlement(60)).isEqualTo(10);
    sibling.setLimits(Limits.none());
    assertThat(parent.counter().protection().min.ofChildren()).isEqualTo(20);
  }
}
