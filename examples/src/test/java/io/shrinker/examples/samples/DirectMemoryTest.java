package io.shrinker.examples.samples;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.MemoryManager;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class DirectMemoryTest {
  @Test
  void theCachesGetWhatTheNetworkLeaves() {
    AtomicLong network = new AtomicLong(500L << 20);
    var builder = MemoryManager.builder().watchHeap(false).clock(() -> 0);
    try (MemoryManager memory = DirectMemory.share(builder, network::get)) {
      memory.maintain();
      assertThat(memory.offHeapBudget()).isEqualTo(12L << 20);
      network.set(600L << 20);
      memory.maintain();
      assertThat(memory.offHeapBudget()).isZero();
    }
  }
}
