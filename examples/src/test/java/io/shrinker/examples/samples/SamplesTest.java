package io.shrinker.examples.samples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class SamplesTest {
  @Test
  void theQuickStartPrintsWhatItsCommentsSay() {
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    PrintStream original = System.out;
    System.setOut(new PrintStream(printed, true, UTF_8));
    try {
      QuickStart.main(new String[0]);
    } finally {
      System.setOut(original);
    }
    List<String> lines = printed.toString(UTF_8).lines().toList();
    assertThat(lines).hasSize(2).startsWith("true");
    assertThat(Long.parseLong(lines.get(1))).isBetween(7L << 20, 8L << 20);
  }

  @Test
  void aReportIsSentIfCachedAndThenReleased() throws IOException {
    try (MemoryManager memory = MemoryManager.builder().watchHeap(false).build()) {
      var reports = Reports.create(memory);
      Group acme = memory.root().child("acme");
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      assertThat(Reports.send(reports, acme, "sales", out)).isFalse();
      reports.in(acme).put("sales", new byte[] {1, 2});
      assertThat(Reports.send(reports, acme, "sales", out)).isTrue();
      assertThat(out.toByteArray()).containsExactly(1, 2);
      assertThat(acme.dropCaches()).isEqualTo(1);
    }
  }

  @Test
  void aQueryRunsOnlyWithinItsTenantsDefaultMax() {
    try (MemoryManager memory = MemoryManager.builder().watchHeap(false).build()) {
      Group acme = Tenants.setUp(memory).child("acme");
      List<Long> usageSeen = new ArrayList<>();
      Runnable query = () -> usageSeen.add(acme.usage());
      assertThat(Tenants.runWithin(acme, 64L << 20, query)).isTrue();
      assertThat(Tenants.runWithin(acme, (64L << 20) + 1, query)).isFalse();
      assertThat(usageSeen).containsExactly(64L << 20);
      assertThat(acme.usage()).isZero();
    }
  }
}
