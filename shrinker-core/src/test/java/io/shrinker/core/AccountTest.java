package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryType;
import org.junit.jupiter.api.Test;

/** Charges whose surroundings change under them. */
class AccountTest extends ManagerFixture {
  private final Holder old = holder("old");
  private final Holder young = holder("young");
  private final Group parent = child(root, "parent", max(100));
  private final Group group = parent.child("group");

  /** Fills the parent, so that the next charge has to wait for a scan that does this. */
  private void whileMakingRoom(Runnable change) {
    old.fill(parent, 1, 100);
    old.onScan =
        request -> {
          change.run();
          return old.free(request);
        };
  }

  @Test
  void aChargeWhoseShrinkerClosesMeanwhileIsRefusedAndUndone() {
    whileMakingRoom(young.registration::close);
    assertThat(young.put(group, 10)).isFalse();
    assertThat(root.usage()).isZero();
  }

  @Test
  void aChargeWhoseGroupGoesMeanwhileLandsInTheParent() {
    whileMakingRoom(group::remove);
    assertThat(young.put(group, 10)).isTrue();
    assertThat(parent.stats().bytesByShrinker()).containsOnlyKeys("young").containsValue(10L);
  }

  @Test
  void theBudgetRefusesAChargeAndHasAForcedOneWorkedOff() {
    ((GroupNode) root).tree().budgets().set(MemoryType.HEAP, 50);
    assertThat(young.put(root, 51)).isFalse();
    young.force(root, 51, false);
    runBackground();
    assertThat(root.usage()).isZero();
  }
}
