package io.shrinker.core.reclaim;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.account.Members;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.schedule.Upkeep;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What reclaim does with the budget and the emergencies that the heap source sets. */
class HeapBudgetTest {
  private final Callers callers = new Callers(60_000_000_000L);
  private final Reclaimer reclaimer = new Reclaimer(callers, task -> {});
  private final GroupTree tree = new GroupTree(reclaimer);
  private final GroupNode root = tree.root();
  private final Members members =
      new Members(tree, callers, () -> 0, task -> {}, new Upkeep(() -> 0, task -> {}));

  private final class Stock implements Shrinker {
    final Account account;
    final long objectBytes;
    final List<ScanRequest> requests = new ArrayList<>();
    int objects;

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
      int freed = Math.min(objects, request.maxObjects());
      objects -= freed;
      account.uncharge(freed * objectBytes);
      return ScanResult.of(freed, freed);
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
    reclaimer.relieveHeap(root);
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
    reclaimer.relieveHeap(root);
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
  void anEmergencyAsksUrgentlyForAllThatIsUnprotected() {
    Stock low = new Stock(group("low", Limits.none().withLow(500)), 50, 10, false);
    Stock other = new Stock(root.child("other"), 1000, 10, false);
    tree.budgets().setByHeap(500, true);
    reclaimer.relieveHeap(root);
    assertThat(other.objects).isZero();
    assertThat(other.requests).allMatch(r -> r.urgent() && r.bytesWanted() == Long.MAX_VALUE);
    assertThat(low.objects).isEqualTo(50);
  }

  @Test
  void holdersThatChargeNothingGiveByCount() {
    Stock free = new Stock(root.child("a"), 1000, 0, false);
    Stock kept = new Stock(group("kept", Limits.none().withMin(1)), 1000, 0, false);
    Stock charging = new Stock(root.child("a"), 1000, 10, false);
    reclaimer.pressUncharged(root, 0.25);
    assertThat(free.objects).isEqualTo(750);
    tree.budgets().setByHeap(Limits.UNLIMITED, true);
    reclaimer.pressUncharged(root, 1);
    assertThat(free.objects).isZero();
    assertThat(kept.objects).isEqualTo(1000);
    assertThat(charging.objects).isEqualTo(1000);
  }
}
