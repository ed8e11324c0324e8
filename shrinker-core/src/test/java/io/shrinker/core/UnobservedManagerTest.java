package io.shrinker.core;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.ShrinkerOptions;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class UnobservedManagerTest {
  @Test
  void withJmxOffAndNoRecordingNoMBeanServerOrEventClassIsLoaded() throws Exception {
    Process child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xlog:class+load",
                "-XX:TieredStopAtLevel=1",
                "-Dslf4j.provider=org.slf4j.helpers.NOP_FallbackServiceProvider",
                "-cp",
                System.getProperty("java.class.path"),
                Program.class.getName())
            .redirectErrorStream(true)
            .start();
    String output = new String(child.getInputStream().readAllBytes(), UTF_8);

    assertThat(child.waitFor()).isZero();
    assertThat(output.lines().filter(line -> line.contains(" io.shrinker.core.jfr.")))
        .isNotEmpty()
        .noneMatch(line -> line.contains("Event source:"));
    assertThat(output.lines().filter(line -> line.contains("JmxMBeanServer"))).isEmpty();
  }

  static final class Program {
    private Program() {}

    public static void main(String[] args) {
      try (MemoryManager manager = MemoryManager.builder().jmx(false).build()) {
        new Holder(manager, "cache", ShrinkerOptions.defaults()).fill(manager.root(), 10, 10);
        manager.root().reclaim(50);
        manager.maintain();
      }
    }
  }
}
