package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.reclaim.Reclaimer;
import java.lang.ref.ReferenceQueue;
import org.junit.jupiter.api.Test;

class LowMemoryDetectorTest {
  /** The JVM clears a soft reference that is merely old, in any GC, as after a quiet night. */
  @Test
  void aSoftReserveThatIsClearedWithNoFullGcIsNoEmergency() {
    GroupTree tree = new GroupTree(new Reclaimer(new CallbackWatchdog(Long.MAX_VALUE), task -> {}));
    tree.root().mark(0);
    GcBeans collectors = new GcBeans();
    HeapLayout small = new HeapLayout(1 << 20, 1 << 20, 1 << 20, false, true);
    SoftReserve softReserve = new SoftReserve(small, 0, new ReferenceQueue<>());
    BudgetController controller = new BudgetController(collectors.layout(), 0.75, 0, 0, 0);
    EmergencyState emergency = new EmergencyState(tree.root());
    LowMemoryDetector detector =
        new LowMemoryDetector(collectors, controller, softReserve, emergency);
    assertThat(softReserve.fillOne()).isTrue();

    softReserve.chunks.get(0).clear();

    assertThat(softReserve.isCleared()).isTrue();
    assertThat(detector.checkWithoutAllocating(0)).isFalse();
    assertThat(softReserve.isCleared()).as("told only once").isFalse();
    emergency.raise();
    assertThat(detector.checkWithoutAllocating(0)).as("an emergency was possible").isTrue();
  }
}
