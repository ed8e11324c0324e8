package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.entry;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Registration;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class RemovalTest extends ManagerFixture {
  private final Holder cache = holder("cache");
  private final Group parent = root.child("parent");
  private final Group tenant = parent.child("tenant");
  private final Group inner = tenant.child("inner");

  @Test
  void whatCanGoIsFreedAndWhatIsInUseMovesUp() {
    tenant.setLimits(min(MIB));
    cache.fill(tenant, 1_000, 100);
    cache.fill(inner, 1_000, 100);
    cache.force(inner, 7, true);
    tenant.remove();
    assertThat(List.of(tenant, inner)).allMatch(Group::isRemoved);
    assertThat(tenant.parent()).containsSame(parent);
    assertThat(inner.path()).isEqualTo("/parent/tenant/inner");
    assertThat(tenant.usage()).isZero();
    assertThat(parent.children()).isEmpty();
    assertThat(parent.stats().bytesByShrinker()).containsExactly(entry("cache", 7L));
    assertThat(cache.size(parent)).isOne();
  }

  @Test
  void shrinkersAreToldOnceChildrenFirstAfterTheChargeHasMoved() {
    List<Group> told = new ArrayList<>();
    List<Long> left = new ArrayList<>();
    cache.onRemoved =
        group -> {
          told.add(group);
          left.add(group.usage());
        };
    cache.force(tenant, 100, true);
    cache.force(inner, 100, true);
    tenant.remove();
    tenant.remove();
    inner.remove();
    assertThat(told).containsExactly(inner, tenant);
    assertThat(left).containsOnly(0L);
  }

  @Test
  void oldAccountsForwardToTheNearestLiveAncestor() {
    Account old = cache.registration.account(inner);
    old.charge(100);
    tenant.remove();
    parent.setLimits(max(200));
    assertThat(old.tryCharge(50)).isTrue();
    assertThat(old.tryCharge(51)).isFalse();
    cache.registration.account(inner).charge(5);
    assertThat(parent.usage()).isEqualTo(155);
    parent.remove();
    assertThatIllegalArgumentException().isThrownBy(() -> old.uncharge(156));
    old.uncharge(55);
    cache.registration.account(root).uncharge(100);

    root.dropCaches();
    long counts = cache.counts.get();
    old.markNonEmpty();
    root.dropCaches();
    assertThat(cache.counts.get()).isGreaterThan(counts);
  }

  @Test
  void aRemovedGroupsMaxNoLongerBinds() {
    tenant.setLimits(max(10));
    tenant.remove();
    assertThat(cache.put(tenant, 100)).isTrue();
  }

  @Test
  void survivorsAreFoundThoughTheirHolderDoesNotMarkTheParent() {
    AtomicReference<Group> home = new AtomicReference<>(inner);
    Registration registration =
        manager.register(
            "silent",
            new Shrinker() {
              @Override
              public long count(Group group) {
                return group.equals(home.get()) ? 1 : 0;
              }

              @Override
              public ScanResult scan(ScanRequest request) {
                return ScanResult.of(
                    1, parent.equals(home.get()) && home.getAndSet(null) != null ? 1 : 0);
              }

              @Override
              public void groupRemoved(Group group) {
                home.compareAndSet(group, group.parent().orElseThrow());
              }
            });
    registration.account(inner).markNonEmpty();
    tenant.remove();
    assertThat(home).hasValue(parent);
    assertThat(root.dropCaches()).isOne();
  }

  @Test
  void aReservationOutlivesItsGroup() {
    Reservation reservation = inner.reserve(100);
    tenant.remove();
    checkCounters(Map.of(parent, 100L));
    assertThat(parent.stats().reserved()).isEqualTo(100);
    reservation.close();
    assertThat(root.stats().reserved()).isZero();
  }

  @Test
  void aNewGroupOfTheSameNameStartsAfresh() {
    tenant.setLimits(max(500));
    cache.force(tenant, 100, true);
    tenant.remove();
    Group again = parent.child("tenant");
    tenant.remove();
    assertThat(again).isNotEqualTo(tenant);
    assertThat(again.isRemoved()).isFalse();
    assertThat(again.limits()).isEqualTo(Limits.none());
    assertThat(again.children()).isEmpty();
    assertThat(again.stats().peak()).isZero();
  }

  @Test
  void aRemovedGroupRefusesChangesAndReclaimsNothing() {
    cache.fill(parent, 10, 100);
    tenant.remove();
    List<Runnable> calls =
        List.of(
            () -> tenant.child("x"),
            () -> tenant.child("inner"),
            () -> inner.setLimits(max(1)),
            () -> inner.setChildDefaults(max(1)),
            () -> inner.reserve(1));
    for (Runnable call : calls) {
      assertThatIllegalStateException()
          .isThrownBy(call::run)
          .withMessageContainingAll("/parent/tenant", "removed");
    }
    assertThat(tenant.reclaim(100)).isZero();
    assertThat(tenant.dropCaches()).isZero();
  }

  @Test
  void aGroupMayBeRemovedFromInsideItsOwnScan() {
    cache.fill(inner, 1_000, 100);
    cache.onScan =
        request -> {
          tenant.remove();
          return cache.free(request);
        };
    root.reclaim(100);
    runBackground();
    assertThat(inner.isRemoved()).isTrue();
    assertThat(cache.size(inner)).isZero();
  }

  @Test
  void aShrinkerThatThrowsDoesNotStopARemoval() {
    Holder other = holder("other");
    cache.fill(inner, 10, 100);
    other.fill(inner, 10, 100);
    cache.onScan =
        request -> {
          throw new IllegalStateException("broken");
        };
    cache.onRemoved =
        group -> {
          throw new AssertionError("broken");
        };
    tenant.remove();
    assertThat(parent.usage()).isEqualTo(1_000);
    assertThat(stats(cache).failures()).isGreaterThanOrEqualTo(2);
  }
}
