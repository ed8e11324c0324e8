package io.shrinker.core.reclaim;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.account.ShrinkerTable;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.schedule.MaintenanceScheduler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

/** What reclaim does with the budget and the emergencies that the heap source sets. */
class HeapBudgetTest {
  private final CallbackWatchdog watchdog = new CallbackWatchdog(60_000_000_000L);
  private final Reclaimer reclaimer = new Reclaimer(watchdog, task -> {});
  private final GroupTree tree = new GroupTree(reclaimer);
  private final GroupNode root = tree.root();
  private final ShrinkerTable members =
      new ShrinkerTable(
          tree, watchdog, () -> 0, task -> {}, new MaintenanceScheduler(() -> 0, task -> {}));

  private final class Stock implements Shrinker {
    final Account account;
    final long objectBytes;
    final List<ScanRequest> requests = new ArrayList<>();
    int objects;
    boolean freesAllWanted;
    Runnable inScan = () -> {};

    Stock(Group group, int objects, long objectBytes, boolean offHeap) {
      ShrinkerOptions options = ShrinkerOptions.defaults().withOffHeap(offHeap);
      this.account = members.register("stock", this, options).account(group);
      this.objectBytes = objectBytes;
      this.objects = objects;
      account.charge(objects * objectBytes);
      account.markNonEmpty();
    }

    boolean put() {
      boolean accepted = account.tryCharge(objectBytes);
      objects += accepted ? 1 : 0;
      account.markNonEmpty();
      return accepted;
    }

    @Override
    public long count(Group group) {
      return objects;
    }

    @Override
    public ScanResult scan(ScanRequest request) {
      requests.add(request);
      inScan.run();
      long most = freesAllWanted ? request.bytesWanted() / objectBytes : request.maxObjects();
      int freed = (int) Math.min(objects, most);
      objects -= freed;
      account.uncharge(freed * objectBytes);
      int reported = Math.min(freed, request.maxObjects());
      return ScanResult.of(reported, reported);
    }
  }

  private Group group(String name, Limits limits) {
    Group group = root.child(name);
    group.setLimits(limits);
    return group;
  }

  @Test
  void chargesKeepToTheBudgetThemselves() {
    Stock stock = new Stock(root.child("a"), 0, 10, false);
    tree.budgets().setByHeap(1000, false);
    for (int i = 0; i < 500; i++) {
      assertThat(stock.put()).isTrue();
      assertThat(root.usage()).isLessThanOrEqualTo(1000);
    }
    assertThat(stock.objects).isEqualTo(100);
  }

  @Test
  void aChargeLargerThanTheBudgetEvictsNothing() {
    Stock stock = new Stock(root.child("a"), 50, 10, false);
    tree.budgets().setByHeap(1000, false);
    assertThat(stock.account.tryCharge(1001)).isFalse();
    assertThat(stock.objects).isEqualTo(50);
    assertThat(root.stats().refusals()).isEqualTo(1);
  }

  @Test
  void aMinHoldsAndFillsUnderABudgetOfNothing() {
    Stock kept = new Stock(group("kept", Limits.none().withMin(300)), 20, 10, false);
    Stock other = new Stock(root.child("other"), 100, 10, false);
    tree.budgets().setByHeap(0, true);
    reclaimer.enforceHeapBudget(root);
    assertThat(other.objects).isZero();
    assertThat(other.put()).isFalse();
    assertThat(kept.requests).isEmpty();
    for (int i = 0; i < 50; i++) {
      assertThat(kept.put()).isTrue();
    }
    assertThat(kept.objects).isEqualTo(30);
  }

  @Test
  void theHeapPressesOnHeapShrinkersAlone() {
    Stock onHeap = new Stock(root.child("a"), 100, 10, false);
    Stock offHeap = new Stock(root.child("a"), 100, 10, true);
    tree.budgets().setByHeap(400, false);
    reclaimer.enforceHeapBudget(root);
    assertThat(onHeap.objects).isEqualTo(40);
    assertThat(offHeap.objects).isEqualTo(100);
    assertThat(offHeap.put()).isTrue();
  }

  @Test
  void aReservationIsReclaimedForButNeverRefused() {
    Stock stock = new Stock(root.child("a"), 100, 10, false);
    tree.budgets().setByHeap(1000, false);
    try (Reservation some = root.child("b").reserve(600)) {
      assertThat(stock.objects).isEqualTo(40);
      try (Reservation more = root.reserve(5000)) {
        assertThat(stock.objects).isZero();
      }
    }
    assertThat(root.usage()).isZero();
  }

  @Test
  void aReservationOutwaitsAnotherThreadsLongVisit() throws InterruptedException {
    Stock stock = new Stock(root.child("a"), 1000, 10, false);
    tree.budgets().setByHeap(10_000, false);
    CountDownLatch visiting = new CountDownLatch(1);
    stock.inScan =
        () -> {
          stock.inScan = () -> {};
          visiting.countDown();
          Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(400));
        };
    Thread other = new Thread(() -> root.reclaim(10));
    other.start();
    visiting.await();
    try (Reservation unused = root.reserve(9000)) {
      assertThat(root.usage()).isEqualTo(10_000);
    }
    other.join();
  }

  @Test
  void emergencyReclaimTakesWhatHasNoProtectionOnItsWayAndIsOnTheHeap() {
    Group shared = root.child("shared");
    Stock beside = new Stock(shared, 300, 100, false);
    Stock below = new Stock(shared.child("plain"), 300, 100, false);
    Stock offHeap = new Stock(shared, 300, 100, true);
    Stock small = new Stock(shared, 300, 10, false);
    Stock min = new Stock(shared.child("min"), 300, 100, false);
    shared.child("min").setLimits(Limits.none().withMin(10));
    Stock underLow = new Stock(group("low", Limits.none().withLow(10)).child("a"), 300, 100, false);
    reclaimer.reclaimInEmergency(root);
    assertThat(List.of(beside, below)).allMatch(stock -> stock.objects == 0);
    assertThat(List.of(offHeap, small, min, underLow)).allMatch(stock -> stock.requests.isEmpty());
    assertThat(root.stats().objectsFreed()).isEqualTo(600);
    assertThat(watchdog.isInCallback()).isFalse();
  }

  @Test
  void emergencyReclaimSkipsABusyAccountButPreemptsAnOwnerThatIsAllocating() throws Exception {
    Stock stock = new Stock(root.child("a"), 300, 100, false);
    var state = ((ShrinkerAccount) stock.account).scanState;
    assertThat(state.tryLock(0)).isTrue();
    reclaimer.reclaimInEmergency(root);
    assertThat(stock.objects).isEqualTo(300);
    state.allowPreemption();
    assertThat(state.tryLock(0)).as("an ordinary visit").isFalse();
    reclaimer.reclaimInEmergency(root);
    assertThat(stock.objects).isZero();
    assertThat(state.endPreemptible()).isFalse();
    assertThat(state.tryLock(0)).isTrue();
  }

  @Test
  void aCallbackInEmergencyReclaimStartsNoOtherReclaim() {
    Stock first = new Stock(root.child("a"), 10, 10_000, false);
    new Stock(root.child("b"), 10, 10_000, false);
    List<Long> freedInside = new ArrayList<>();
    first.inScan = () -> freedInside.add(root.dropCaches());
    reclaimer.reclaimInEmergency(root);
    assertThat(freedInside).containsExactly(0L);
  }

  @Test
  void emergencyReclaimTakesWhatWasReparented() {
    Group child = root.child("a").child("b");
    Stock stock = new Stock(child, 300, 100, false);
    ((ShrinkerAccount) stock.account).reparent((GroupNode) root.child("a"));
    stock.account.markNonEmpty();
    reclaimer.reclaimInEmergency(root);
    assertThat(stock.objects).isZero();
  }

  @Test
  void anEmergencyLeavesALowAloneWhileAnotherThreadEmptiesTheRest() {
    Stock low = new Stock(group("low", Limits.none().withLow(500)), 50, 10, false);
    Stock other = new Stock(root.child("other"), 100, 10, false);
    tree.budgets().setByHeap(500, true);
    other.inScan = () -> CompletableFuture.runAsync(() -> reclaimer.enforceHeapBudget(root)).join();
    reclaimer.enforceHeapBudget(root);
    assertThat(other.objects).isZero();
    assertThat(low.objects).isEqualTo(50);
  }

  @Test
  void aRequestLeavesALowAloneWhileTheRestIsOnlyBusy() {
    Stock low = new Stock(group("low", Limits.none().withLow(500)), 50, 10, false);
    Stock other = new Stock(root.child("other"), 100, 10, false);
    other.inScan = () -> CompletableFuture.runAsync(() -> root.reclaim(500)).join();
    root.reclaim(10);
    assertThat(low.objects).isEqualTo(50);
  }

  /** Has a second pass run while the first is inside one of a tenant's two holders. */
  private void sweepTwiceAtOnce(Group tenant, int objectsEach, long budget) {
    Stock first = new Stock(tenant, objectsEach, 10, false);
    Stock second = new Stock(tenant, objectsEach, 10, false);
    first.freesAllWanted = true;
    second.freesAllWanted = true;
    tree.budgets().setByHeap(budget, true);
    first.inScan = () -> CompletableFuture.runAsync(() -> reclaimer.enforceHeapBudget(root)).join();
    reclaimer.enforceHeapBudget(root);
  }

  @Test
  void twoEmergencyPassesDoNotBothCountOnWhatIsAboveAMin() {
    Group tenant = group("kept", Limits.none().withMin(10_000));
    sweepTwiceAtOnce(tenant, 1000, 10_000);
    assertThat(tenant.usage()).isEqualTo(10_000);
  }

  @Test
  void norDoTheyWhenALowHasToGive() {
    Group tenant = group("kept", Limits.none().withMin(10_000).withLow(40_000));
    sweepTwiceAtOnce(tenant, 1600, 16_000);
    assertThat(tenant.usage()).isBetween(10_000L, 16_000L);
  }

  @Test
  void norDoTheyWhenTheMinIsAShareOfTheParents() {
    Group parent = group("parent", Limits.none().withMin(20_000));
    parent.setChildDefaults(Limits.none().withMin(15_000));
    Group tenant = parent.child("a");
    new Stock(parent.child("b"), 2000, 10, false).freesAllWanted = true;
    sweepTwiceAtOnce(tenant, 1000, 20_000);
    assertThat(parent.usage()).isEqualTo(20_000);
    assertThat(tenant.usage()).isGreaterThan(5000);
  }

  @Test
  void aLargeTargetMakesFewRequests() {
    Stock stock = new Stock(root.child("a"), 1_000_000, 10, false);
    assertThat(root.reclaim(5_000_000)).isEqualTo(5_000_000);
    assertThat(stock.requests).hasSizeGreaterThan(3900);
    assertThat(stock.requests.stream().distinct().count()).isLessThan(50);
  }

  @Test
  void anEmergencyAsksUrgentlyForAllThatIsUnprotected() {
    Stock low = new Stock(group("low", Limits.none().withLow(500)), 50, 10, false);
    Stock other = new Stock(root.child("other"), 1000, 10, false);
    tree.budgets().setByHeap(500, true);
    reclaimer.enforceHeapBudget(root);
    assertThat(other.objects).isZero();
    assertThat(other.requests).allMatch(r -> r.urgent() && r.bytesWanted() == Long.MAX_VALUE);
    assertThat(low.objects).isEqualTo(50);
  }

  @Test
  void holdersThatChargeNothingGiveByCount() {
    Stock free = new Stock(root.child("a"), 1000, 0, false);
    Stock kept = new Stock(group("kept", Limits.none().withMin(1)), 1000, 0, false);
    Stock charging = new Stock(root.child("a"), 1000, 10, false);
    reclaimer.reclaimUncharged(root, 0.25);
    assertThat(free.objects).isEqualTo(750);
    tree.budgets().setByHeap(Limits.UNLIMITED, true);
    reclaimer.reclaimUncharged(root, 1);
    assertThat(free.objects).isZero();
    assertThat(kept.objects).isEqualTo(1000);
    assertThat(charging.objects).isEqualTo(1000);
  }
}
