package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ManagerLifecycleTest extends ManagerFixture {
  @ParameterizedTest
  @ValueSource(doubles = {0.09, 0.91, Double.NaN})
  void aHeapTargetOutsideItsRangeIsRefusedByName(double share) {
    MemoryManager.Builder builder = MemoryManager.builder().heapTarget(0.1).heapTarget(0.9);

    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.heapTarget(share))
        .withMessageContaining("heapTarget");
  }

  @Test
  void anUnwatchedHeapHasNoStats() {
    assertThat(manager.heapStats()).isEmpty();
  }

  @Test
  void aListenerHearsOfTheCloseOnceAfterTheRegistrationsAndThenOfNothing() {
    Holder cache = holder("cache");
    List<String> heard = new ArrayList<>();
    GroupListener listener =
        new GroupListener() {
          @Override
          public void groupCreated(Group group) {
            heard.add(group.path());
          }

          @Override
          public void managerClosed() {
            heard.add("registration closed: " + cache.registration.isClosed());
          }
        };
    manager.addGroupListener(listener);

    manager.close();
    manager.close();
    root.child("late");
    assertThat(heard).containsExactly("registration closed: true");

    manager.addGroupListener(listener);
    assertThat(heard).hasSize(2);
  }

  @Test
  void aShrinkerWithNoAccountGetsNoCallback() {
    Holder idle = holder("idle");
    List<Group> removed = new ArrayList<>();
    idle.onRemoved = removed::add;
    holder("cache").fill(root.child("tenant"), 10, 100);

    assertThat(root.reclaim(100)).isEqualTo(100);
    root.child("tenant").remove();

    assertThat(idle.counts.get() + idle.scans.get() + removed.size()).isZero();
  }
}
