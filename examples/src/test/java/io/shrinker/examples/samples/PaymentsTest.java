package io.shrinker.examples.samples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.shrinker.core.MemoryManager;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class PaymentsTest {
  @Test
  void aRetriedPaymentIsTakenOnce() {
    AtomicLong taken = new AtomicLong();
    try (MemoryManager memory = MemoryManager.builder().watchHeap(false).clock(() -> 0).build();
        Payments payments =
            new Payments(memory, memory.root(), cents -> "total " + taken.addAndGet(cents))) {
      assertThat(payments.pay("order-1", 500)).isEqualTo("total 500");
      memory.root().dropCaches();
      assertThat(payments.pay("order-1", 500)).isEqualTo("total 500");
      assertThatIllegalArgumentException().isThrownBy(() -> payments.pay("order-1", 900));
    }
  }
}
