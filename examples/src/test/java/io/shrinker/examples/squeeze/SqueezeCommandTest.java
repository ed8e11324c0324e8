package io.shrinker.examples.squeeze;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.Gson;
import io.shrinker.examples.CommandRun;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The runs here are safe, or doomed, at any speed. Survival has tests of its own. */
@Timeout(value = 180, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class SqueezeCommandTest {
  @Test
  @Tag("slow")
  void aRunGoesThroughEveryPhaseAndWritesItsPage(@TempDir Path folder) throws IOException {
    Path page = folder.resolve("run.html");
    CommandRun run =
        CommandRun.of(
            "squeeze",
            "--heap=256MiB",
            "--collector=serial",
            "--take=5",
            "--spike=0.1",
            "--phase=0.1",
            "--json",
            "--report=" + page);

    assertThat(run.status()).as(run.err()).isZero();
    assertThat(run.out()).hasLineCount(1).contains("\"phase\":\"spike\"");
    SqueezeResult outcome = new Gson().fromJson(run.out(), SqueezeResult.class);
    assertThat(outcome.survived()).isTrue();
    assertThat(outcome.collector()).contains("MarkSweepCompact");
    assertThat(outcome.tenants()).containsExactly("protected", "tenant-1", "tenant-2", "tenant-3");
    assertThat(outcome.samples().stream().map(Sample::phase).distinct())
        .containsExactly(Phase.values());
    assertThat(outcome.samples())
        .allSatisfy(
            sample -> {
              assertThat(sample.tenantBytes().get(0)).isBetween(12L << 20, 13L << 20);
              assertThat(sample.budgetBytes()).isBetween(1L, 256L << 20);
              if (sample.phase() == Phase.HOLD) {
                assertThat(sample.applicationBytes()).isGreaterThanOrEqualTo(outcome.takeBytes());
              } else if (sample.phase() != Phase.SPIKE) {
                assertThat(sample.applicationBytes()).isZero();
              }
            });
    assertThat(Files.readString(page)).contains("<svg", "tenant-3", "Survived.", "lost nothing");
  }

  @Test
  @Tag("slow")
  void aDeathIsReportedAndFailsTheCommand() {
    CommandRun run =
        CommandRun.of(
            "squeeze",
            "--heap=64MiB",
            "--collector=Serial",
            "--take=100",
            "--spike=0",
            "--phase=0");

    assertThat(run.status()).isEqualTo(1);
    assertThat(run.out()).contains("Heap used", "0.0 s  fill", "Did not survive");
    // A JVM whose heap is full may collect without end instead. ChildJvmTest tells the two apart.
    assertThat(run.err()).containsPattern("shrinker: the JVM (ran out of memory|stalled)");
    assertThat(run.out() + run.err()).doesNotContain("\033");
  }

  @Test
  @Tag("slow")
  void theWorkloadEndsWithItsParent() throws Exception {
    ProcessBuilder builder =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Xmx64m",
            "-cp",
            System.getProperty("java.class.path"),
            Workload.class.getName());
    builder.command().addAll(new Plan(64 << 20, 2, 4096, 0, 0, 600_000).words());
    Process child = builder.start();
    try {
      assertThat(child.inputReader().readLine()).startsWith(Workload.COLLECTOR);
      child.getOutputStream().close();
      assertThat(child.waitFor(60, TimeUnit.SECONDS)).isTrue();
    } finally {
      child.destroyForcibly();
    }
  }

  @Test
  void theLiveViewRedrawsInPlaceAndFitsASmallTerminal() {
    StringWriter screen = new StringWriter();
    LiveView view = new LiveView(new PrintWriter(screen), 1000);
    Sample sample = new Sample(0, Phase.SPIKE, 2000, 500, 0, Collections.nCopies(900, 1L), 0, 0, 0);

    view.show(sample);
    List<String> frame = screen.toString().replace("\033[K", "").lines().toList();
    assertThat(frame).hasSize(16).allSatisfy(line -> assertThat(line).hasSizeLessThan(80));
    assertThat(frame.get(3)).contains(" " + "█".repeat(25) + "·".repeat(25) + " ");
    assertThat(frame.get(15)).contains("891 others").endsWith("891 B");

    screen.getBuffer().setLength(0);
    view.note("WARN \033[2J");
    view.show(sample);
    view.show(sample);
    assertThat(screen.toString().split("\033\\[16A", -1)).hasSize(3);
    assertThat(screen.toString()).contains("WARN").doesNotContain("\033[2J");
  }

  @ParameterizedTest
  @CsvSource({
    "--heap,63MiB",
    "--heap,1EiB",
    "--heap,lots",
    "--collector,CMS",
    "--tenants,1",
    "--tenants,1001",
    "--value,0",
    "--value,4GiB",
    "--take,101",
    "--take,-1",
    "--spike,NaN",
    "--spike,-1",
    "--phase,61",
    "--report,no/such/folder/page.html"
  })
  void aBadOptionIsRefusedByNameBeforeAnyWork(String option, String value) {
    CommandRun run = CommandRun.of("squeeze", option + "=" + value);

    assertThat(run.status()).isEqualTo(2);
    assertThat(run.out()).isEmpty();
    assertThat(run.err()).hasLineCount(1).contains(option);
  }
}
