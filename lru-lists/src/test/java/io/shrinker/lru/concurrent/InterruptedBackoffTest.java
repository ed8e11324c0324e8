package io.shrinker.lru.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class InterruptedBackoffTest {
  @Test
  void anInterruptedThreadStillParksAndKeepsItsInterrupt() {
    PollBackoff backoff = new PollBackoff(0, 0, 1_000_000, 1_000_000);
    Thread.currentThread().interrupt();
    long start = System.nanoTime();
    for (int poll = 0; poll < 20; poll++) {
      backoff.park(0);
    }
    long parked = System.nanoTime() - start;
    assertThat(Thread.interrupted()).isTrue();
    // Only a lower bound, which a busy machine cannot break, with room for spurious wake-ups.
    assertThat(parked).isGreaterThan(5_000_000);
  }
}
