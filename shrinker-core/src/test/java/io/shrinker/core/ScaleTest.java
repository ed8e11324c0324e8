package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.GraphStats;

/** Work and memory follow what is held, not the number of groups times the number of shrinkers. */
class ScaleTest extends ManagerFixture {
  private static final Shrinker EMPTY =
      new Shrinker() {
        @Override
        public long count(Group group) {
          return 0;
        }

        @Override
        public ScanResult scan(ScanRequest request) {
          return ScanResult.of(0, 0);
        }
      };

  static {
    // Lets JOL walk through records and lambdas.
    System.setProperty("jol.magicFieldOffset", "true");
    System.setProperty("jol.skipHotspotSAAttach", "true");
    System.setProperty("jol.skipDynamicAttach", "true");
  }

  private List<Holder> mounts(Group parent, int groups) {
    List<Holder> mounts = new ArrayList<>();
    for (int i = 0; i < groups; i++) {
      Holder mount = holder("mount");
      mount.fill(parent.child("g" + i), 2, 100);
      mounts.add(mount);
    }
    return mounts;
  }

  private static long calls(List<Holder> holders) {
    return holders.stream().mapToLong(holder -> holder.counts.get() + holder.scans.get()).sum();
  }

  @Test
  void aFullDropOf4000By4000CountsEachAccountAtMostSixTimes() {
    List<Holder> mounts = mounts(root.child("host"), 4_000);
    assertThat(root.dropCaches()).isEqualTo(8_000);
    assertThat(mounts).allSatisfy(mount -> assertThat(mount.counts.get()).isBetween(1L, 6L));
  }

  @Test
  void anEmptiedTreeGetsNoCallbackAndNoVisit() {
    List<Holder> mounts = mounts(root.child("host"), 4_000);
    root.dropCaches();
    long calls = calls(mounts);
    long visits = root.stats().groupsVisited();
    assertThat(visits).isGreaterThanOrEqualTo(4_000);

    assertThat(root.dropCaches()).isZero();
    assertThat(root.reclaim(1_000)).isZero();
    assertThat(calls(mounts)).isEqualTo(calls);
    assertThat(root.stats().groupsVisited()).isEqualTo(visits);
  }

  @Test
  void oneBusyGroupAmongThousandsIsFoundDirectly() {
    Group host = root.child("host");
    List<Holder> mounts = mounts(host, 4_000);
    root.dropCaches();
    long calls = calls(mounts);
    long visits = root.stats().groupsVisited();

    mounts.get(3_210).fill(host.child("g77"), 1, 100);
    assertThat(root.dropCaches()).isOne();
    assertThat(calls(mounts) - calls).isLessThanOrEqualTo(8);
    assertThat(root.stats().groupsVisited() - visits).isLessThanOrEqualTo(6);
  }

  @ParameterizedTest
  @ValueSource(ints = {1_000, 100_000})
  void visitsGrowLinearly(int groups) {
    List<Holder> mounts = mounts(root, groups);
    assertThat(root.dropCaches()).isEqualTo(2L * groups);
    assertThat(root.stats().groupsVisited()).isBetween((long) groups, 3L * groups);
    assertThat(calls(mounts)).isLessThanOrEqualTo(8L * groups);
  }

  @Test
  void aGroupItsShrinkerAndTheirAccountTakeAtMostOneKibibyte() {
    int groups = 100_000;
    long before = footprint();
    for (int i = 0; i < groups; i++) {
      Account account = manager.register("mount", EMPTY).account(root.child("g" + i));
      account.charge(1);
      account.markNonEmpty();
      account.uncharge(1);
    }
    assertThat((footprint() - before) / groups).isBetween(100L, 1_024L);
  }

  @Test
  void removedGroupsAndClosedShrinkersLeaveNextToNothing() {
    Registration lasting = manager.register("lasting", EMPTY);
    long before = footprint();
    List<Registration> registrations = new ArrayList<>();
    for (int i = 0; i < 20_000; i++) {
      Group group = root.child("g" + i);
      Registration registration = manager.register("mount", EMPTY);
      registration.account(group).markNonEmpty();
      registration.account(root).markNonEmpty();
      lasting.account(group).markNonEmpty();
      registrations.add(registration);
    }
    root.children().forEach(Group::remove);
    registrations.forEach(Registration::close);
    root.dropCaches();
    runBackground();
    assertThat(footprint() - before).as("bytes left by 20,000 tenants").isLessThan(20_000);
  }

  private long footprint() {
    return GraphStats.parseInstance(root).totalSize();
  }

  @ParameterizedTest
  @ValueSource(ints = {40, 4_000})
  void aPutUnderAFullParentCostsAConstant(int tenants) {
    Group parent = child(root, "parent", max(tenants * 20L * 100));
    Holder cache = holder("cache");
    List<Group> groups = new ArrayList<>();
    for (int i = 0; i < tenants; i++) {
      groups.add(parent.child("t" + i));
      cache.fill(groups.get(i), 20, 100);
    }
    Random random = new Random(1);
    int puts = 100_000;
    for (int i = 0; i < puts; i++) {
      cache.fill(groups.get(random.nextInt(tenants)), 1, 100);
    }
    assertThat(parent.stats().groupsVisited()).isLessThan(4L * puts);
    assertThat(calls(List.of(cache))).isLessThan(6L * puts);
    assertThat(parent.usage()).isGreaterThan(parent.limits().max() * 97 / 100);
  }

  @Test
  void removalCallsOnlyTheShrinkersOfThatGroup() {
    List<Holder> mounts = mounts(root, 1_000);
    AtomicInteger told = new AtomicInteger();
    mounts.forEach(mount -> mount.onRemoved = group -> told.incrementAndGet());
    root.child("g5").remove();
    assertThat(told).hasValue(1);
    assertThat(calls(mounts)).isEqualTo(calls(List.of(mounts.get(5)))).isLessThan(10);
  }

  @ParameterizedTest
  @ValueSource(strings = {"min", "low", "in use", "one object"})
  void aPutCostsAConstantBeside4000TenantsThatGiveLittle(String reason) {
    Group parent = child(root, "parent", max(4_000 * 100 + 2_000_000));
    Holder cache = holder("cache");
    for (int i = 0; i < 4_000; i++) {
      Limits limits = reason.equals("min") ? min(100) : low(reason.equals("low") ? 100 : 0);
      cache.force(child(parent, "t" + i, limits), 100, reason.equals("in use"));
    }
    int puts = 100_000;
    cache.fill(parent.child("busy"), puts, 100);
    assertThat(parent.stats().groupsVisited()).isLessThan(4L * puts);
    assertThat(calls(List.of(cache))).isLessThan(6L * puts);
  }
}
