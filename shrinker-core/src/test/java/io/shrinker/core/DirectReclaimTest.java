package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Sets;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanResult;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.LimitedCounter;
import io.shrinker.core.group.MemoryCounter;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** The rounds of a charge that meets a max. Each round after the first makes a new claim. */
class DirectReclaimTest extends ManagerFixture {
  private final Holder cache = holder("cache");
  private final Group full = child(root, "full", max(1000));
  private final MemoryCounter counter = ((GroupNode) full).counter();
  private final Set<LimitedCounter.HeldRoom> claims = Sets.newIdentityHashSet();

  /** Counts the rounds of a charge, and runs an action in one of them. */
  private void inRound(int round, Runnable action) {
    cache.onCount =
        count -> {
          if (counter.heldRoom() != null
              && claims.add(counter.heldRoom())
              && claims.size() == round) {
            action.run();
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
          ceilingsOfOthers.add(CompletableFuture.supplyAsync(counter::ceiling).join());
          if (ceilingsOfOthers.size() == 1) {
            Threads.join(Threads.start(() -> cache.fill(full, 1, 100)));
          }
          return result;
        };
    assertThat(cache.put(full, 100)).isTrue();
    assertThat(ceilingsOfOthers).startsWith(1000L).endsWith(900L);
    assertThat(counter.heldRoom()).isNull();
    assertThat(full.stats().maxEvents()).isEqualTo(1);
  }

  @Test
  void aChargeWaitsForBytesThatMayBeAnotherThreadsChargeInFlight() {
    Account account = cache.registration.account(full);
    cache.tryPut(full, 1, true);
    assertThat(CompletableFuture.supplyAsync(() -> account.tryCharge(999)).join()).isTrue();
    inRound(10, () -> cache.store(full, new Holder.Item(account, 999, false)));
    assertThat(cache.put(full, 100)).isTrue();
    assertThat(claims).hasSize(10);
  }

  @Test
  void aLoneChargerDoesNotWait() {
    cache.tryPut(full, 1000, true);
    inRound(1, () -> {});
    assertThat(cache.put(full, 100)).isFalse();
    assertThat(claims).isEmpty();
  }

  @Test
  void afterOneWaitInVainTheNextChargeDoesNotWait() {
    fillFromAnotherThread();
    inRound(1, () -> {});
    assertThat(cache.put(full, 100)).isFalse();
    assertThat(claims).hasSizeBetween(14, 30);
    claims.clear();
    assertThat(cache.put(full, 100)).isFalse();
    assertThat(claims).isEmpty();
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
  void anExchangeInAChildKeepsItsParentsMin() {
    Group kept = child(full, "kept", min(1000));
    Group inner = child(kept, "inner", min(100));
    cache.fill(inner, 10, 100);
    cache.force(full, 300, true);
    assertThat(cache.put(inner, 100)).isFalse();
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
