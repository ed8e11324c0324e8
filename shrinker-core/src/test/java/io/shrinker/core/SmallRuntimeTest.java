package io.shrinker.core;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(120)
class SmallRuntimeTest {
  @Test
  void aMissingModuleIsNamedWithTheSettingThatDoesWithoutIt() throws Exception {
    String path =
        System.getProperty("jdk.module.path", "")
            + File.pathSeparator
            + System.getProperty("java.class.path");
    Process child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "--limit-modules=java.base",
                "-Dslf4j.provider=org.slf4j.helpers.NOP_FallbackServiceProvider",
                "-cp",
                path,
                Program.class.getName())
            .redirectErrorStream(true)
            .start();
    String output = new String(child.getInputStream().readAllBytes(), UTF_8);
    assertThat(child.waitFor()).as(output).isZero();
    assertThat(output)
        .containsSubsequence(
            "jdk.management: add it, or set watchHeap(false)",
            "java.management: add it, or set jmx(false)",
            "runs");
  }

  static final class Program {
    private Program() {}

    public static void main(String[] args) {
      attempt(MemoryManager.builder());
      attempt(MemoryManager.builder().watchHeap(false));
      attempt(MemoryManager.builder().watchHeap(false).jmx(false));
    }

    private static void attempt(MemoryManager.Builder builder) {
      try (MemoryManager manager = builder.build()) {
        manager.maintain();
        System.out.println("runs");
      } catch (IllegalStateException refused) {
        System.out.println(refused.getMessage());
      }
    }
  }
}
