package io.shrinker.examples.samples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.MemoryManager;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.junit.jupiter.api.Test;

class ConnectionsTest {
  @Test
  void itPrintsWhatItsCommentsSay() {
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    PrintStream original = System.out;
    System.setOut(new PrintStream(printed, true, UTF_8));
    try {
      Connections.main(new String[0]);
    } finally {
      System.setOut(original);
    }
    assertThat(printed.toString(UTF_8).lines()).containsExactly("backend-a", "null");
  }

  @Test
  void sessionsAreChargedAndReclaimed() {
    try (MemoryManager memory = MemoryManager.builder().watchHeap(false).build()) {
      Connections.sessions(memory, memory.root()).put("id", new byte[1000]);
      assertThat(memory.root().usage()).isGreaterThan(1002);
      assertThat(memory.root().dropCaches()).isEqualTo(1);
    }
  }
}
