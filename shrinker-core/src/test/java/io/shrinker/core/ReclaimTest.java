package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.shrinker.api.Group;
import io.shrinker.api.GroupStats;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerStats;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How much reclaim asks for, and of whom. */
class ReclaimTest extends ManagerFixture {
  private final Holder cache = holder("cache");
  private final Group tenant = root.child("tenant");

  @ParameterizedTest
  @ValueSource(longs = {1, 100, 12_345, 500_000, 999_999})
  void reclaimFreesAtMostOneBatchBeyondTheNeed(long bytes) {
    for (int i = 0; i < 10; i++) {
      cache.fill(tenant.child("g" + i), 1_000, 100);
    }
    long freed = root.reclaim(bytes);
    assertThat(freed).isBetween(bytes, bytes + 128 * 100).isEqualTo(1_000_000 - root.usage());
  }

  @Test
  void reserveFreesAtMostOneBatchBeyondTheNeed() {
    tenant.setLimits(max(10_000_000));
    cache.fill(tenant, 100_000, 100);
    tenant.reserve(50_000).close();
    assertThat(10_000_000 - tenant.usage()).isBetween(50_000L, 50_000L + 128 * 100);
  }

  @Test
  void reclaimOfNothingCallsNobody() {
    cache.fill(tenant, 10, 100);
    assertThat(root.reclaim(0)).isZero();
    assertThat(cache.scans).hasValue(0);
  }

  @Test
  void reclaimFallsShortOfWhatIsInUse() {
    for (int i = 0; i < 1_000; i++) {
      cache.force(tenant, 100, i < 900);
    }
    assertThat(root.reclaim(50_000)).isEqualTo(10_000);
  }

  @Test
  void reclaimAndDropStayInTheirSubtree() {
    cache.fill(root, 10, 100);
    cache.fill(root.child("other"), 10, 100);
    cache.fill(tenant.child("inner"), 10, 100);
    assertThat(tenant.reclaim(Long.MAX_VALUE)).isEqualTo(1_000);
    cache.fill(tenant, 10, 100);
    assertThat(tenant.dropCaches()).isEqualTo(10);
    assertThat(root.usage()).isEqualTo(2_000);
  }

  @ParameterizedTest
  @CsvSource({"300,1", "300,10", "1000,1", "20000,1", "20000,100"})
  void aFullCacheStaysAtLeast97PercentFull(int entries, int groups) {
    tenant.setLimits(max(entries * 100L));
    for (int i = 0; i < 4 * entries; i++) {
      cache.fill(tenant.child("g" + i % groups), 1, 100);
      if (i >= entries) {
        assertThat(tenant.usage()).isBetween(entries * 97L, entries * 100L);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {100, 5_000, 2_000_000})
  void groupsGiveInProportionToTheirSize(int step) {
    int[] sizes = {400, 1_600, 8_000, 30_000};
    for (int size : sizes) {
      cache.fill(tenant.child("g" + size), size, 100);
    }
    while (root.usage() > 2_000_000) {
      root.reclaim(step);
    }
    for (int size : sizes) {
      assertThat(cache.size(tenant.child("g" + size)) / (double) size)
          .as("share left of %s", size)
          .isCloseTo(0.5, within(0.1));
    }
  }

  @Test
  void smallListsAgeLikeLargeOnes() {
    cache.fill(tenant, 20_000, 100);
    Group small = root.child("small");
    for (int i = 0; i < 100; i++) {
      cache.fill(small.child("g" + i), 8, 100);
    }
    while (tenant.usage() > 1_000_000) {
      root.reclaim(1_000);
    }
    assertThat(small.usage() / 80_000.0).isBetween(0.35, 0.65);
  }

  @Test
  void anIdleTenantYieldsToABusyOne() {
    tenant.setLimits(max(100_000));
    cache.fill(tenant.child("idle"), 1_000, 100);
    cache.fill(tenant.child("busy"), 10_000, 100);
    assertThat(tenant.child("idle").usage()).isLessThan(2_000);
  }

  @Test
  void twiceTheSeeksBringsHalfThePressure() {
    Holder dear = holder("dear", ShrinkerOptions.defaults().withSeeks(4));
    cache.fill(tenant, 20_000, 100);
    dear.fill(tenant, 20_000, 100);
    while (root.usage() > 2_000_000) {
      root.reclaim(10_000);
    }
    // Each list decays exponentially, so its pressure is the logarithm of the share that is left.
    assertThat(Math.log(cache.size(tenant) / 20_000.0) / Math.log(dear.size(tenant) / 20_000.0))
        .isBetween(1.8, 2.2);
  }

  @Test
  void objectsThatCostNothingGoFirst() {
    Holder free = holder("free", ShrinkerOptions.defaults().withSeeks(0));
    cache.fill(tenant, 10_000, 100);
    free.fill(tenant, 10_000, 100);
    root.reclaim(500_000);
    assertThat(free.size(tenant)).isLessThan(5_500);
    assertThat(cache.size(tenant)).isGreaterThan(9_500);
  }

  @Test
  void theDearestObjectsStillGoBeforeARefusal() {
    Holder dear = holder("dear", ShrinkerOptions.defaults().withSeeks(Integer.MAX_VALUE));
    tenant.setLimits(max(1_000));
    dear.fill(tenant, 50, 100);
    assertThat(cache.put(tenant, 1_000)).isTrue();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 7, Integer.MAX_VALUE})
  void noScanExceedsTheBatch(int batch) {
    Holder holder = holder("batched", ShrinkerOptions.defaults().withBatch(batch));
    LongSummaryStatistics asked = new LongSummaryStatistics();
    holder.onScan =
        request -> {
          asked.accept(request.maxObjects());
          return holder.free(request);
        };
    holder.fill(tenant, 1_000, 100);
    root.reclaim(50_000);
    root.dropCaches();
    assertThat(asked.getMax()).isBetween(1L, (long) batch);
    assertThat(root.usage()).isZero();
  }

  @Test
  void onlyDropsAndTheLastTryAreUrgent() {
    List<ScanRequest> requests = new ArrayList<>();
    cache.onScan =
        request -> {
          requests.add(request);
          return cache.free(request);
        };
    tenant.setLimits(max(10_000));
    cache.fill(tenant, 500, 100);
    root.reclaim(1_000);
    assertThat(requests).isNotEmpty().noneMatch(ScanRequest::urgent);

    requests.clear();
    root.dropCaches();
    assertThat(requests)
        .isNotEmpty()
        .allMatch(request -> request.urgent() && request.bytesWanted() == Long.MAX_VALUE);

    cache.onScan =
        request -> request.urgent() ? cache.free(request) : ScanResult.of(request.maxObjects(), 0);
    cache.fill(tenant, 500, 100);
    assertThat(tenant.stats().refusals()).isZero();
  }

  @Test
  void stoppedWorkIsOwedUpToTwiceTheCountAndPaidLater() {
    cache.fill(tenant, 1_000, 100);
    cache.onScan = request -> ScanResult.stop();
    for (int i = 0; i < 20; i++) {
      assertThat(root.reclaim(50_000)).isZero();
    }
    long owed = stats(cache).debt();
    assertThat(owed).isBetween(1L, 2_000L);
    assertThat(stats(cache).failures()).isZero();

    cache.behave();
    advance(Duration.ofMinutes(1));
    Holder punctual = holder("punctual");
    punctual.fill(tenant, 1_000, 100);
    root.reclaim(60_000);
    assertThat(cache.size(tenant)).isLessThan(punctual.size(tenant) - 50);
    assertThat(stats(cache).debt()).isLessThan(owed);
    root.dropCaches();
    assertThat(stats(cache).debt()).isZero();
  }

  @Test
  void aReusedIdStartsClean() {
    cache.fill(tenant, 1_000, 100);
    cache.onScan = request -> ScanResult.stop();
    root.reclaim(50_000);
    assertThat(stats(cache).debt()).isPositive();
    cache.registration.close();

    Holder next = holder("next");
    assertThat(next.registration.id()).isEqualTo(cache.registration.id());
    root.dropCaches();
    assertThat(next.counts).hasValue(0);
    next.fill(tenant, 1, 100);
    assertThat(stats(next).debt()).isZero();
    assertThat(stats(next).bytes()).isEqualTo(100);
  }

  @Test
  void aScanThatScansNothingEndsTheVisit() {
    cache.fill(tenant, 50_000, 1);
    cache.onScan = request -> ScanResult.of(0, 0);
    assertThat(root.dropCaches()).isZero();
    assertThat(cache.scans.get()).isBetween(1L, 3L);
    assertThat(root.reclaim(10_000)).isZero();
    assertThat(cache.scans.get()).isLessThan(40);
  }

  @Test
  void anAccountThatFreesNothingIsBackedOffButTriedBeforeARefusal() {
    Holder barren = holder("barren");
    tenant.setLimits(max(100_000));
    List<Holder.Item> items = new ArrayList<>();
    for (int i = 0; i < 500; i++) {
      items.add(barren.force(tenant, 100, true));
    }
    cache.fill(tenant, 20_000, 100);
    assertThat(barren.scans.get()).isLessThan(cache.scans.get() / 10);

    items.forEach(item -> item.inUse = false);
    assertThat(cache.put(tenant, 100_000)).isTrue();
  }

  @Test
  void aShrinkerThatNeverChargesIsReachedByADrop() {
    cache.fill(tenant, 1_000, 0);
    assertThat(root.dropCaches()).isEqualTo(1_000);
  }

  @Test
  void aDropEmptiesAHolderThatFreesOneObjectAScan() {
    cache.fill(tenant, 3, 100);
    cache.onScan = request -> cache.free(ScanRequest.of(request.group(), 1, 1, true));
    assertThat(root.dropCaches()).isEqualTo(3);
  }

  @Test
  void aDropFollowsObjectsThatOtherObjectsHeld() {
    Holder entries = holder("entries");
    Holder.Item inode = cache.force(tenant, 100, true);
    entries.fill(tenant, 1, 100);
    entries.onScan =
        request -> {
          inode.inUse = false;
          return entries.free(request);
        };
    assertThat(root.dropCaches()).isEqualTo(2);
  }

  @Test
  void aBusyWriterCannotHoldADropForEver() {
    cache.fill(tenant, 100, 100);
    cache.onScan =
        request -> {
          ScanResult result = cache.free(request);
          cache.fill(tenant, result.freed(), 100);
          return result;
        };
    assertThat(root.dropCaches()).isBetween(100L, 10_000L);
  }

  @Test
  void anObjectAddedJustAfterACountOfZeroIsNotLost() {
    Group leaf = tenant.child("leaf");
    cache.registration.account(leaf).markNonEmpty();
    for (int racingCall = 1; racingCall <= 2; racingCall++) {
      AtomicInteger untilAdd = new AtomicInteger(racingCall);
      cache.onCount =
          count -> {
            if (untilAdd.decrementAndGet() == 0) {
              cache.force(leaf, 100, false);
            }
            return count;
          };
      cache.registration.account(leaf).markNonEmpty();
      assertThat(root.dropCaches() + root.dropCaches()).as("add at count %s", racingCall).isOne();
    }
  }

  @Test
  void statsCoverTheSubtreeAndOutliveRemovedGroups() {
    Group inner = tenant.child("inner");
    for (int i = 0; i < 10; i++) {
      cache.force(inner, 100, false);
    }
    inner.dropCaches();
    inner.remove();
    for (Group group : List.of(tenant, root)) {
      GroupStats stats = group.stats();
      assertThat(stats.peak()).isEqualTo(1_000);
      assertThat(stats.objectsScanned()).isEqualTo(10);
      assertThat(stats.objectsFreed()).isEqualTo(10);
      assertThat(stats.bytesFreed()).isEqualTo(1_000);
    }
    ShrinkerStats stats = stats(cache);
    assertThat(stats.name()).isEqualTo("cache");
    assertThat(stats.countCalls()).isEqualTo(cache.counts.get());
    assertThat(stats.scanCalls()).isEqualTo(cache.scans.get());
    assertThat(stats.objectsFreed()).isEqualTo(10);
    assertThat(stats.failures()).isZero();
  }

  @Test
  void timeInReclaimIsCounted() {
    cache.fill(tenant, 10_000, 100);
    cache.onScan =
        request -> {
          advance(Duration.ofMillis(1));
          return cache.free(request);
        };
    tenant.dropCaches();
    assertThat(tenant.stats().reclaimNanos()).isPositive();
    assertThat(root.stats().reclaimNanos()).isEqualTo(tenant.stats().reclaimNanos());
    assertThat(stats(cache).callbackNanos()).isPositive();
  }

  @Test
  void aLargeDemandIsSharedEvenlyWhereverTheLastOneStopped() {
    for (int i = 0; i < 20; i++) {
      cache.fill(tenant.child("g" + i), 1_000, 100);
    }
    while (cache.size(tenant.child("g10")) == 1_000) {
      root.reclaim(100);
    }
    root.reclaim(1_000_000);
    assertThat(tenant.children())
        .allSatisfy(group -> assertThat(cache.size(group)).isBetween(440, 560));
  }

  @Test
  void aBusyWriterCannotHoldAReclaimForEver() {
    Group other = root.child("other");
    cache.fill(tenant, 100, 100);
    cache.onScan =
        request -> {
          ScanResult result = cache.free(request);
          if (cache.scans.get() < 10_000) {
            cache.fill(request.group().equals(tenant) ? other : tenant, result.freed(), 100);
          }
          return result;
        };
    assertThat(root.reclaim(Long.MAX_VALUE)).isBetween(10_000L, 30_000L);
  }
}
