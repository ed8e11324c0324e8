package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.reclaim.Reclaimer;
import java.lang.ref.ReferenceQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class LowMemoryDetectorTest {
  private final GroupTree tree =
      new GroupTree(new Reclaimer(new CallbackWatchdog(Long.MAX_VALUE), task -> {}));
  private final GcBeans collectors = new GcBeans();
  private final SoftReserve softReserve =
      new SoftReserve(
          new HeapLayout(1 << 20, 1 << 20, 1 << 20, false, true), 0, new ReferenceQueue<>());
  private final EmergencyState emergency = new EmergencyState(tree.root());
  private final LowMemoryDetector detector =
      new LowMemoryDetector(
          collectors,
          new BudgetController(collectors.layout(), 0.75, 0, 0, 0),
          softReserve,
          emergency);

  private void fillAndClear() {
    tree.root().mark(0);
    assertThat(softReserve.fillOne()).isTrue();
    softReserve.chunks.get(0).clear();
    assertThat(softReserve.isCleared()).isTrue();
  }

  /** The JVM clears a soft reference that is merely old, in any GC, as after a quiet night. */
  @Test
  void aSoftReserveThatIsClearedWithNoFullGcIsNoEmergency() {
    fillAndClear();

    assertThat(detector.checkWithoutAllocating(0)).isFalse();
    assertThat(softReserve.isCleared()).as("told only once").isFalse();
    emergency.raise();
    assertThat(detector.checkWithoutAllocating(0)).as("an emergency was possible").isTrue();
  }

  @Test
  void slowHoldersHaveAnEmergencyOnlyIfTheClearedReserveWasTouchedLately() {
    softReserve.setWanted(1, 1 << 20);
    softReserve.touchedNanos = System.nanoTime() - TimeUnit.HOURS.toNanos(1);
    fillAndClear();
    assertThat(detector.checkWithoutAllocating(0)).isFalse();

    softReserve.touch();
    fillAndClear();
    assertThat(detector.checkWithoutAllocating(0)).isTrue();
  }
}
