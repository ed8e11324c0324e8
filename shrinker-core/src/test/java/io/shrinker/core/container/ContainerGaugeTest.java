package io.shrinker.core.container;

import static io.shrinker.api.Limits.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.LogLines;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

class ContainerGaugeTest {
  private static final long MIB = 1 << 20;
  private static final List<String> NEEDED =
      List.of(
          "proc/self/cgroup",
          "proc/self/mountinfo",
          "cg/memory.max",
          "cg/memory.current",
          "cg/memory.stat");

  @RegisterExtension final LogLines log = new LogLines("io.shrinker.core.container");
  @TempDir Path folder;

  private void turnsOffWithOneLine(ContainerGauge gauge, String naming) {
    int before = log.lines().size();
    for (int poll = 0; poll < 3; poll++) {
      assertThat(gauge.budget(100)).isEqualTo(UNLIMITED);
      assertThat(gauge.isIdle(100)).isTrue();
    }
    assertThat(log.lines()).hasSize(before + 1);
    assertThat(log.lines().get(before)).contains(naming).doesNotContain("\u001b");
  }

  @Test
  void aMissingFileTurnsItOff() throws IOException {
    for (String file : NEEDED) {
      Host.container(folder, 1_000, 500);
      Files.delete(folder.resolve(file));
      turnsOffWithOneLine(new ContainerGauge(folder), file + " is missing");
    }
  }

  @Test
  void anEmptyOrOddFileTurnsItOff() {
    for (String text :
        List.of("", "\n", "-1\n", "12 kB\n", "99999999999999999999\n", "\u001b[2J")) {
      for (String file : NEEDED) {
        Host.container(folder, 1_000, 500).write(file, text);
        turnsOffWithOneLine(new ContainerGauge(folder), file);
      }
    }
    Host.container(folder, 1_000, 500).stall("cg", "NaN");
    turnsOffWithOneLine(new ContainerGauge(folder), "memory.pressure");
  }

  @Test
  void aHugeFileOrAnImpossibleNameTurnsItOff() {
    Host host = Host.container(folder, 1_000, 500);
    host.write("cg/memory.stat", "x".repeat(KernelFile.MAX_BYTES + 1));
    turnsOffWithOneLine(new ContainerGauge(folder), "is larger than");
    host.write("proc/self/cgroup", "0::/a\0\u001bb\n");
    turnsOffWithOneLine(new ContainerGauge(folder), "a%00%1Bb");
  }

  @Test
  void turningOffLiftsTheBudget() {
    Host host = Host.container(folder, 1_000, 940);
    ContainerGauge gauge = new ContainerGauge(folder);
    assertThat(gauge.budget(100)).isEqualTo(60);
    host.write("cg/memory.current", "");
    turnsOffWithOneLine(gauge, "is empty");
  }

  @Test
  void aReadThatFailsKeepsTheBudgetForAWhile() throws IOException {
    Host.container(folder, 1_000, 940);
    ContainerGauge gauge = new ContainerGauge(folder);
    gauge.budget(100);
    Files.delete(folder.resolve("cg/memory.current"));
    Files.createDirectory(folder.resolve("cg/memory.current"));
    for (int poll = 1; poll < ContainerGauge.MAX_FAILED_READS; poll++) {
      assertThat(gauge.budget(60)).isEqualTo(60);
    }
    turnsOffWithOneLine(gauge, "Exception");
  }

  @Test
  void aLimitThatComesOrGoesIsFollowed() {
    Host host = Host.container(folder, 1_000, 500).write("cg/memory.max", "max\n");
    ContainerGauge gauge = new ContainerGauge(folder);
    assertThat(gauge.budget(100)).isEqualTo(UNLIMITED);
    host.write("cg/memory.max", "1000\n");
    assertThat(gauge.budget(100)).isEqualTo(300);
    host.write("cg/memory.max", "max\n");
    assertThat(gauge.budget(100)).isEqualTo(UNLIMITED);
    assertThat(log.lines()).isEmpty();
  }

  @Test
  void withNothingChargedALowBudgetRisesWithoutAFileBeingRead() {
    Host host = Host.container(folder, 1_000 * MIB, 990 * MIB);
    ContainerGauge gauge = new ContainerGauge(folder);
    assertThat(gauge.isIdle(0)).isTrue();
    assertThat(gauge.budget(MIB)).isZero();
    host.write("cg/memory.max", "a read of this would be logged");
    assertThat(gauge.isIdle(0)).isFalse();
    assertThat(gauge.budget(0)).isEqualTo(MIB);
    for (int poll = 0; poll < 50; poll++) {
      gauge.budget(0);
    }
    assertThat(gauge.budget(0)).isEqualTo(UNLIMITED);
    assertThat(gauge.isIdle(0)).isTrue();
    assertThat(log.lines()).isEmpty();
  }
}
