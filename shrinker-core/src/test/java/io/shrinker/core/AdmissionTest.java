package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Sets;
import io.shrinker.api.Group;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanResult;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Ledger;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** The rounds of a charge that meets a max. Each round after the first makes a new claim. */
class AdmissionTest extends ManagerFixture {
  private final Holder cache = holder("cache");
  private final Group full = child(root, "full", max(1000));
  private final Ledger ledger = ((GroupNode) full).ledger();
  private final Set<Ledger.Claim> claims = Sets.newIdentityHashSet();

  /** Fills the group with one object, which stays in use until that many claims have been made. */
  private void blockFor(int rounds, Holder.Item item) {
    cache.onCount =
        count -> {
          if (ledger.claim() != null && claims.add(ledger.claim()) && claims.size() == rounds) {
            item.inUse = false;
          }
          return count;
        };
  }

  private Holder.Item fillFromAnotherThread() {
    return CompletableFuture.supplyAsync(() -> cache.tryPut(full, 1000, true)).join();
  }

  @Test
  void roomThatWasTakenOnceIsClaimedUntilTheChargeIsIn() {
    cache.fill(full, 10, 100);
    List<Long> ceilingsOfOthers = new ArrayList<>();
    cache.onScan =
        request -> {
          ScanResult result = cache.free(request);
          ceilingsOfOthers.add(CompletableFuture.supplyAsync(ledger::ceiling).join());
          if (ceilingsOfOthers.size() == 1) {
            Threads.join(Threads.start(() -> cache.fill(full, 1, 100)));
          }
          return result;
        };
    assertThat(cache.put(full, 100)).isTrue();
    assertThat(ceilingsOfOthers).startsWith(1000L).endsWith(900L);
    assertThat(ledger.claim()).isNull();
    assertThat(full.stats().maxEvents()).isEqualTo(1);
  }

  @Test
  void aChargeWaitsForBytesThatMayBeAnotherThreadsChargeInFlight() {
    blockFor(20, fillFromAnotherThread());
    assertThat(cache.put(full, 100)).isTrue();
    assertThat(claims).hasSize(20);
  }

  @Test
  void aLoneChargerDoesNotWait() {
    blockFor(20, cache.tryPut(full, 1000, true));
    assertThat(cache.put(full, 100)).isFalse();
    assertThat(claims).hasSize(1);
  }

  @Test
  void afterOneWaitInVainTheNextChargeDoesNotWait() {
    blockFor(Integer.MAX_VALUE, fillFromAnotherThread());
    assertThat(cache.put(full, 100)).isFalse();
    assertThat(claims).hasSizeGreaterThan(60);
    claims.clear();
    assertThat(cache.put(full, 100)).isFalse();
    assertThat(claims).hasSize(1);
  }

  @Test
  void aGroupUnderItsMinExchangesNoMoreThanItPutsBack() {
    Group kept = child(full, "kept", min(1000));
    cache.fill(kept, 11, 100);
    assertThat(kept.usage()).isEqualTo(1000);
    cache.force(full, 300, true);
    assertThat(cache.put(kept, 100)).isFalse();
    assertThat(kept.usage()).isEqualTo(1000);
  }

  @Test
  void aChargeFreesALittleForThoseToComeButAReservationDoesNot() {
    Group large = child(root, "large", max(256_000));
    cache.fill(large, 2560, 100);
    try (Reservation unused = large.reserve(100)) {
      assertThat(cache.size(large)).isEqualTo(2559);
      cache.fill(large, 1, 100);
      assertThat(cache.size(large)).isEqualTo(2559 - 9 + 1);
    }
  }
}
