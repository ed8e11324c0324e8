package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class OldCycleDetectorTest {
  @Test
  void eachOldCollectionIsToldOnceAndOnlyAfterTheCanariesHaveAged() {
    OldCycleDetector detector = new OldCycleDetector();
    assertThat(detector.poll(0)).isFalse();
    assertThat(detector.poll(15)).isFalse();
    System.gc();
    assertThat(detector.poll(16)).as("a young canary would prove nothing").isFalse();

    for (int cycle = 0; cycle < 2; cycle++) {
      System.gc();
      assertThat(detector.poll(16)).isTrue();
      assertThat(detector.poll(16)).isFalse();
    }
  }
}
