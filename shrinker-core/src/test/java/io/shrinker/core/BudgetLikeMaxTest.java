package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The same number admits the same charges as the root's max and as its budget of either kind. */
@ParameterizedClass
@ValueSource(strings = {"max", "HEAP", "OFF_HEAP"})
class BudgetLikeMaxTest extends ManagerFixture {
  private final Holder cache;
  private final Holder otherKind;

  BudgetLikeMaxTest(String limit) {
    boolean offHeap = limit.equals("OFF_HEAP");
    cache = holder("cache", ShrinkerOptions.defaults().withOffHeap(offHeap));
    otherKind = holder("other kind", ShrinkerOptions.defaults().withOffHeap(!offHeap));
    if (limit.equals("max")) {
      root.setLimits(max(10_000));
    } else {
      ((GroupNode) root).tree().budgets().set(Kind.valueOf(limit), 10_000);
    }
  }

  @Test
  void aTenantAtItsMinExchangesObjectsOfAnySize() {
    Group vip = child(root.child("region"), "vip", min(10_000));
    cache.fill(vip, 10, 1_000);
    cache.stopsEarly = true;
    Random random = new Random(1);

    for (int i = 0; i < 1_000; i++) {
      assertThat(cache.put(vip, 1 + random.nextInt(3_000))).isTrue();
      assertThat(root.usage()).isBetween(7_000L, 10_000L);
    }
  }

  @Test
  void aChargeThatAMinRulesOutEvictsNothing() {
    cache.fill(child(root, "vip", min(6_000)), 60, 100);
    cache.fill(root.child("bystander"), 40, 100);

    assertThat(cache.put(root.child("big"), 4_001)).isFalse();
    assertThat(cache.scans).hasValue(0);
    assertThat(cache.put(root.child("big"), 4_000)).isTrue();
  }

  @Test
  void racingChargesNeverPassItAndAreNeverRefused() {
    List<Future<?>> writers = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      Group tenant = root.child("t" + i);
      writers.add(Threads.start(() -> cache.fill(tenant, 5_000, 1_000)));
    }
    writers.forEach(Threads::join);

    assertThat(root.stats().peak()).isEqualTo(10_000);
  }

  @Test
  void chargesOfTheOtherKindNeverShowInABudget() {
    Account account = otherKind.registration.account(root.child("other"));
    AtomicBoolean done = new AtomicBoolean();
    Future<?> noise =
        Threads.start(
            () -> {
              while (!done.get()) {
                // Under a max both kinds count, so there the charge is one that is refused.
                if (account.tryCharge(MIB)) {
                  account.uncharge(MIB);
                }
              }
            });
    Account own = cache.registration.account(root.child("own"));
    cache.fill(root.child("own"), 10, 100);
    try {
      for (int i = 0; i < 200_000; i++) {
        assertThat(own.tryCharge(100)).isTrue();
        own.uncharge(100);
      }
    } finally {
      done.set(true);
      Threads.join(noise);
    }

    assertThat(cache.scans).hasValue(0);
  }
}
