package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class GcStallDetectorTest {
  private final GcStallDetector stall =
      new GcStallDetector(new HeapLayout(1000, 1000, 1000, true, true));
  private long cycleMillis;
  private long pauseMillis;
  private long softReserve = 50;
  private boolean large = true;

  private boolean after(long cycle, long pause, long used) {
    cycleMillis += cycle;
    pauseMillis += pause;
    return stall.observe(cycleMillis, pauseMillis, used, softReserve, large);
  }

  /** The heap rises to a peak, and then a cycle of 30 ms takes the soft reserve. */
  private boolean losesReserve(long peak, long pause, long left) {
    softReserve = 50;
    assertThat(after(0, 0, peak)).isFalse();
    softReserve = 3; // The first chunk may be back before the next look.
    return after(30, pause, left);
  }

  @Test
  void oneStopThatFreesLittleButTheReserveIsAStallInAHeapThatNeverLookedFull() {
    assertThat(losesReserve(780, 29, 720)).isTrue();
    assertThat(stall.peak()).isEqualTo(780);
    assertThat(after(0, 0, 720)).isFalse();
  }

  @Test
  void notIfItFreesMuch() {
    assertThat(losesReserve(780, 29, 650)).isFalse();
  }

  @Test
  void notIfTheCycleWasConcurrent() {
    assertThat(losesReserve(780, 1, 720)).isFalse();
  }

  @Test
  void notIfTheCachesAreModest() {
    large = false;
    assertThat(losesReserve(780, 29, 720)).isFalse();
  }

  @Test
  void notIfTheReserveOutlastsIt() {
    assertThat(after(0, 0, 780)).isFalse();
    assertThat(after(30, 29, 720)).isFalse();
  }

  @Test
  void notWhileTheLastTwoCyclesShowedAFullHeap() {
    assertThat(losesReserve(940, 29, 850)).isFalse();
    assertThat(losesReserve(870, 29, 830)).isFalse();
    assertThat(losesReserve(870, 29, 830)).isTrue();
  }

  @Test
  void twoStopsThatFreeNothingAreAStallThatIsToldOnce() {
    assertThat(after(0, 0, 800)).isFalse();
    assertThat(after(30, 29, 800)).isFalse();
    assertThat(after(0, 0, 802)).isFalse();
    assertThat(after(30, 29, 801)).isTrue();
    assertThat(after(0, 0, 801)).isFalse();
  }

  @Test
  void concurrentCyclesThatFreeNothingAreNot() {
    for (int cycle = 0; cycle < 10; cycle++) {
      assertThat(after(30, 1, 700)).isFalse();
    }
  }

  @Test
  void stopsWithGarbageBetweenThemAreNot() {
    for (int cycle = 0; cycle < 10; cycle++) {
      assertThat(after(30, 29, 500)).isFalse();
      assertThat(after(30, 29, 500)).isFalse();
      assertThat(after(0, 0, 700)).isFalse();
    }
  }
}
