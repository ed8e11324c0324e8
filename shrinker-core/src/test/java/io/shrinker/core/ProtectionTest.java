package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.MemoryLimitException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ProtectionTest extends ManagerFixture {
  private static final long PAGE = 16 << 10;

  private final Holder cache = holder("cache");

  /** Objects of one size need no help from the shrinker. ExactProtectionTest has uneven ones. */
  ProtectionTest() {
    cache.ignoresMaxBytes = true;
  }

  private static Limits protect(boolean hard, long bytes) {
    return hard ? min(bytes) : low(bytes);
  }

  private Group filled(Group parent, String name, Limits limits, long mebibytes) {
    Group group = child(parent, name, limits);
    cache.fill(group, (int) (mebibytes * MIB / PAGE), PAGE);
    return group;
  }

  private static void assertAbout(Group group, double mebibytes) {
    assertThat((double) group.usage() / MIB).as(group.path()).isCloseTo(mebibytes, within(2.5));
  }

  /** The figures are those that the Linux memory controller's selftest expects. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void overcommittedProtectionIsSharedAsInLinux(boolean hard) {
    Group a = child(root, "A", max(200 * MIB));
    Group b = child(a, "B", protect(hard, 50 * MIB));
    Group g = a.child("G");
    Group c = filled(b, "C", protect(hard, 75 * MIB), 50);
    Group d = filled(b, "D", protect(hard, 25 * MIB), 50);
    Group e = filled(b, "E", Limits.none(), 50);
    Group f = filled(b, "F", protect(hard, 500 * MIB), 0);

    g.reserve(148 * MIB).close();
    assertAbout(b, 50);
    assertAbout(c, 29);
    assertAbout(d, 21);
    assertAbout(e, 0);
    assertThat(f.usage()).isZero();
    assertThat(a.stats().lowEvents()).isZero();

    if (hard) {
      assertThatThrownBy(() -> g.reserve(170 * MIB)).isInstanceOf(MemoryLimitException.class);
      assertThat(b.usage()).isBetween(50 * MIB, 52 * MIB);
    } else {
      g.reserve(170 * MIB).close();
      assertAbout(b, 30);
      assertThat(c.stats().lowEvents()).isPositive();
      assertThat(d.stats().lowEvents()).isPositive();
      assertThat(f.stats().lowEvents()).isZero();
    }

    c.reclaim(c.usage() - 10 * MIB);
    assertThat(c.usage()).isBetween(8 * MIB, 10 * MIB);
  }

  @Test
  void minHoldsHoweverDeepItSits() {
    Group deep = root;
    for (int level = 0; level < 20; level++) {
      deep = deep.child("level");
    }
    Group tenant = filled(deep, "tenant", min(3 * MIB), 5);
    Group other = filled(deep, "other", Limits.none(), 5);
    assertThat(root.reclaim(Long.MAX_VALUE)).isEqualTo(7 * MIB);
    assertThat(tenant.usage()).isEqualTo(3 * MIB);
    assertThat(other.usage()).isZero();
  }

  @Test
  void aDeepLowIsSparedWhileOthersCanGive() {
    Group tenant = filled(root.child("region").child("zone"), "tenant", low(5 * MIB), 5);
    filled(root, "other", Limits.none(), 5);
    root.reclaim(5 * MIB);
    assertThat(tenant.usage()).isEqualTo(5 * MIB);
    assertThat(tenant.stats().lowEvents()).isZero();
    assertThat(root.reclaim(MIB)).isGreaterThanOrEqualTo(MIB);
    assertThat(tenant.stats().lowEvents()).isPositive();
  }

  @Test
  void anExplicitSettingCapsTheChildren() {
    Group parent = child(root, "parent", min(2 * MIB));
    filled(parent, "a", min(4 * MIB), 4);
    filled(parent, "b", min(4 * MIB), 4);
    root.reclaim(Long.MAX_VALUE);
    assertThat(parent.usage()).isBetween(2 * MIB, 2 * MIB + 2 * PAGE);
  }

  @Test
  void aParentsMinHoldsForChildrenThatHaveNone() {
    Group tenant = child(root, "tenant", min(4 * MIB));
    filled(tenant, "a", Limits.none(), 4);
    filled(tenant, "b", Limits.none(), 4);
    root.reclaim(Long.MAX_VALUE);
    assertThat(tenant.usage()).isEqualTo(4 * MIB);
  }

  @Test
  void minHoldsAgainstAHolderThatFreesWholeBatches() {
    cache.ignoresMaxBytes = true; // Objects of one size need no check.
    Group tenant = child(root, "tenant", min(1_050));
    cache.fill(tenant, 200, 100);
    root.reclaim(Long.MAX_VALUE);
    root.reclaim(Long.MAX_VALUE);
    assertThat(tenant.usage()).isBetween(1_050L, 1_100L);
  }

  @Test
  void pressureFollowsUsageAboveTheProtection() {
    Group near = filled(root, "near", low(80 * MIB), 100);
    Group far = filled(root, "far", low(20 * MIB), 100);
    root.reclaim(50 * MIB);
    assertThat((double) near.usage() / MIB).isCloseTo(90, within(4.0));
    assertThat((double) far.usage() / MIB).isCloseTo(60, within(4.0));
  }

  @Test
  void protectionDoesNotProtectAGroupFromItsOwnMax() {
    Group tenant = child(root, "tenant", min(10_000).withLow(10_000).withMax(1_000));
    cache.fill(tenant, 100, 100);
    assertThat(tenant.usage()).isBetween(900L, 1_000L);
  }

  @Test
  void aDropIgnoresProtection() {
    filled(root, "tenant", min(MIB).withLow(MIB), 1);
    assertThat(root.dropCaches()).isEqualTo(MIB / PAGE);
  }

  @Test
  void aChargeThatOthersMinRulesOutEvictsNothing() {
    Group parent = child(root, "parent", max(10 * MIB));
    filled(parent.child("deep"), "safe", min(6 * MIB), 6);
    Group tenant = filled(parent, "tenant", Limits.none(), 3);
    assertThat(cache.put(tenant, 4 * MIB + 1)).isFalse();
    assertThat(cache.scans).hasValue(0);
    assertThat(cache.put(tenant, 4 * MIB)).isTrue();
  }

  @Test
  void minThatIsNotUsedIsLentToOthers() {
    Group parent = child(root, "parent", max(10 * MIB));
    Group safe = filled(parent, "safe", min(9 * MIB), 1);
    assertThat(cache.put(parent.child("tenant"), 9 * MIB)).isTrue();
    cache.fill(safe, 8, MIB);
    assertThat(safe.usage()).isEqualTo(9 * MIB);
  }

  @Test
  void aChargeTakesNoGroupBelowItsMin() {
    Group parent = child(root, "parent", max(2_000));
    Group a = child(parent, "a", min(1_000));
    Group b = child(parent, "b", min(1_000));
    cache.fill(a, 10, 100);
    cache.fill(b, 10, 100);
    cache.put(a, 100);
    assertThat(a.usage()).isEqualTo(1_000);
    assertThat(b.usage()).isEqualTo(1_000);
  }

  @Test
  void sharesAreRightWhereTheProductOverflows() {
    long unit = 1L << 50;
    Group parent = child(root, "parent", min(100 * unit));
    Group a = child(parent, "a", min(Long.MAX_VALUE));
    Group b = child(parent, "b", min(Long.MAX_VALUE));
    cache.fill(a, 300, unit);
    cache.fill(b, 100, unit);
    root.reclaim(Long.MAX_VALUE);
    assertThat(parent.usage() / unit).isBetween(100L, 102L);
    assertThat(a.usage() / unit).isBetween(70L, 80L);
  }

  @Test
  void aWalkAimedAtAGroupDoesNotLiftItsProtectionFromAnotherWalk() {
    Group tenant = filled(root, "tenant", min(4 * MIB), 4);
    CountDownLatch inside = new CountDownLatch(1);
    CountDownLatch resume = new CountDownLatch(1);
    Holder slow = holder("slow");
    slow.fill(tenant, 1, 0);
    slow.onCount =
        count -> {
          if (inside.getCount() > 0) {
            inside.countDown();
            Threads.await(resume);
          }
          return count;
        };
    Future<?> own = Threads.start(() -> tenant.reclaim(Long.MAX_VALUE));
    Threads.await(inside);
    long freed = root.reclaim(Long.MAX_VALUE);
    resume.countDown();
    Threads.join(own);
    assertThat(freed).isZero();
    assertThat(tenant.usage()).isZero();
  }

  @Test
  void aDeepMinHoldsThoughTheTenantGrowsDuringTheWalk() {
    Group region = root.child("region");
    Group tenant = filled(region, "tenant", min(100 * MIB), 1);
    Holder busy = holder("busy");
    busy.force(region, MIB, true);
    busy.onCount =
        count -> {
          cache.fill(tenant, 4, PAGE);
          return count;
        };
    assertThat(root.reclaim(MIB)).isZero();
  }

  @Test
  void twoScansAtOnceDoNotTakeTheSameExcessOverAMin() {
    Group tenant = child(root, "tenant", min(1_900));
    Holder other = holder("other");
    cache.fill(tenant, 10, 100);
    other.fill(tenant, 10, 100);
    cache.onScan =
        request -> {
          Threads.join(Threads.start(() -> root.reclaim(100)));
          return cache.free(request);
        };
    root.reclaim(100);
    assertThat(cache.scans).hasValue(1);
    assertThat(tenant.usage()).isEqualTo(1_900);
  }
}
