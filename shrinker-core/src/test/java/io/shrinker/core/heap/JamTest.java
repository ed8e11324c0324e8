package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class JamTest {
  private final Jam jam = new Jam(new Shape(1000, 1000, true, true));
  private long cycleMillis;
  private long pauseMillis;

  private boolean after(long cycle, long pause, long used) {
    cycleMillis += cycle;
    pauseMillis += pause;
    return jam.observe(cycleMillis, pauseMillis, used);
  }

  @Test
  void twoStopsThatFreeNothingAreAJamThatIsToldOnce() {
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
