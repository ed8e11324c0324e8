package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanResult;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A min is never crossed, and a low only when nothing unprotected is left. */
class ExactProtectionTest extends ManagerFixture {
  @RegisterExtension final LogLines log = new LogLines("io.shrinker");

  private final Holder cache = holder("cache");
  private final Holder other = holder("other");
  private final Group parent = child(root, "parent", max(20_000));
  private final Group bulk = parent.child("bulk");

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aLargeVictimDoesNotCrossTheLine(boolean hard) {
    Group quiet = child(parent, "quiet", hard ? min(10_500) : low(10_500));
    cache.fill(quiet, 1, 10_000);
    cache.fill(quiet, 100, 10);

    other.fill(bulk, 2_000, 500);

    assertThat(quiet.usage()).isBetween(10_500L, 10_700L);
    assertThat(quiet.stats().lowEvents()).isZero();
  }

  @Test
  void aShrinkerThatIgnoresTheBoundIsNamedButNotFailed() {
    Group quiet = child(parent, "quiet", min(10_500));
    cache.ignoresMaxBytes = true;
    cache.fill(quiet, 1, 10_000);
    cache.fill(quiet, 100, 10);

    root.reclaim(1);

    Threads.await("logged", () -> log.lines().toString().contains("cache freed 10000 bytes"));
    assertThat(stats(cache).failures()).isZero();
  }

  @Test
  void twoScansAtOnceShareTheExcessWhateverTheirSizes() {
    Group tenant = child(parent, "tenant", min(5_000));
    for (Holder holder : List.of(cache, other)) {
      holder.fill(tenant, 1, 2_000);
      holder.fill(tenant, 150, 10);
    }
    cache.onScan =
        request -> {
          Threads.join(Threads.start(() -> root.reclaim(10)));
          return cache.free(request);
        };

    root.reclaim(10);

    assertThat(tenant.usage()).isEqualTo(5_000);
  }

  private Group protectedBesideBulk() {
    Group vip = child(parent, "vip", low(10_000));
    cache.fill(vip, 100, 100);
    other.fill(bulk, 100, 100);
    return vip;
  }

  @Test
  void aLowHoldsWhileTheUnprotectedShrinkerSaysStop() {
    Group vip = protectedBesideBulk();
    other.onScan = request -> ScanResult.stop();

    assertThat(cache.put(parent.child("third"), 100)).isFalse();
    assertThatThrownBy(() -> bulk.reserve(100)).isInstanceOf(MemoryLimitException.class);
    assertThat(parent.reclaim(100)).isZero();
    parent.setLimits(high(15_000));
    runBackground();
    assertThat(vip.usage()).isEqualTo(10_000);

    other.behave();
    runBackground();
    assertThat(parent.usage()).isEqualTo(15_000);
    assertThat(vip.usage()).isEqualTo(10_000);
  }

  @Test
  void aTenantAtItsLowExchangesItsOwnObjectsWhileTheRestIsBusy() {
    Group vip = protectedBesideBulk();
    other.onScan = request -> ScanResult.stop();

    cache.fill(vip, 50, 100);

    assertThat(vip.usage()).isEqualTo(10_000);
  }

  @Test
  void aLowHoldsWhileAnotherThreadScansTheUnprotected() {
    Group vip = protectedBesideBulk();
    other.onScan =
        request -> {
          other.behave();
          Threads.join(
              Threads.start(
                  () -> {
                    assertThat(cache.put(parent.child("third"), 100)).isFalse();
                    parent.setLimits(high(15_000));
                  }));
          return other.free(request);
        };

    parent.reclaim(100);

    assertThat(vip.usage()).isEqualTo(10_000);
  }

  @Test
  void aLowHoldsWhileAnUnprotectedChargeIsInFlight() {
    Group vip = child(parent, "vip", low(10_000));
    cache.fill(vip, 100, 100);
    other.tryPut(bulk, 1, true);
    Account account = other.registration.account(bulk);
    Threads.join(Threads.start(() -> assertThat(account.tryCharge(9_999)).isTrue()));
    long counts = other.counts.get();
    other.onCount =
        count -> {
          if (other.counts.get() == counts + 40) {
            other.store(bulk, new Holder.Item(account, 9_999, false));
          }
          return count;
        };

    assertThat(cache.put(parent.child("third"), 100)).isTrue();

    assertThat(vip.usage()).isEqualTo(10_000);
  }

  @Test
  void aLowHoldsWhenUnprotectedObjectsArriveBehindTheCursor() {
    Group early = child(parent, "early", min(100));
    Group vip = child(parent, "vip", low(10_000));
    Group late = child(parent, "late", min(100));
    cache.fill(early, 1, 100);
    cache.fill(vip, 100, 100);
    other.tryPut(late, 9_900, true);
    other.tryPut(late, 0, true); // Brings the mean size under the excess.
    other.onScan =
        request -> {
          if (request.urgent() && cache.size(early) == 1) {
            Threads.join(Threads.start(() -> cache.force(early, 100, false)));
          }
          return ScanResult.of(0, 0);
        };

    assertThat(parent.reclaim(100)).isEqualTo(100);

    assertThat(vip.usage()).isEqualTo(10_000);
  }

  @Test
  void aLowYieldsWhenAllThatIsUnprotectedIsInUse() {
    Group vip = child(parent, "vip", low(10_000));
    cache.fill(vip, 100, 100);
    other.tryPut(bulk, 10_000, true);

    assertThat(other.put(bulk, 100)).isTrue();

    assertThat(vip.usage()).isEqualTo(9_900);
    assertThat(vip.stats().lowEvents()).isOne();
  }

  @Test
  void reservationsAndMinsTogetherRuleAChargeOut() {
    cache.fill(child(parent, "vip", min(8_000)), 80, 100);
    other.fill(bulk, 40, 100);
    try (Reservation unused = parent.child("query").reserve(8_000)) {
      assertThat(cache.put(parent.child("big"), 4_001)).isFalse();
      assertThat(other.scans).hasValue(0);
      assertThat(cache.put(parent.child("big"), 4_000)).isTrue();
    }
  }

  @Test
  void aReservationUnderAMinIsNotCountedTwice() {
    Group vip = child(parent, "vip", min(8_000));
    cache.fill(vip, 80, 100);
    try (Reservation unused = vip.reserve(8_000)) {
      assertThat(cache.put(bulk, 12_001)).isFalse();
      assertThat(cache.scans).hasValue(0);
      assertThat(cache.put(bulk, 12_000)).isTrue();
    }
  }

  @Test
  void anObjectThatCouldNeverGrowThatFarEvictsNothing() {
    cache.fill(child(parent, "vip", min(12_000)), 120, 100);
    other.fill(bulk, 40, 100);
    Account account = cache.tryPut(bulk, 4_000, false).account;

    assertThat(account.tryGrow(4_000, 8_001)).isFalse();

    assertThat(cache.scans.get() + other.scans.get()).isZero();
    assertThat(bulk.stats().refusals()).isOne();
    assertThatThrownBy(() -> account.tryGrow(2, 1)).hasMessageContaining("from 2 to 1");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4, 40})
  void aRefusalCostsAboutOnePass(int groups) {
    int objects = 20_000;
    Threads.join(
        Threads.start(
            () -> {
              for (int i = 0; i < objects; i++) {
                cache.tryPut(parent.child("t" + i % groups), 1, true);
              }
            }));

    assertThat(other.put(bulk, 1)).isFalse();
    long first = parent.stats().objectsScanned();
    assertThat(other.put(bulk, 1)).isFalse();

    // The first refusal also tries gently, as the objects may only have been used lately.
    assertThat(first).isBetween((long) objects, 7L * objects / 2);
    assertThat(parent.stats().objectsScanned() - first).isBetween((long) objects, 2L * objects);
  }
}
