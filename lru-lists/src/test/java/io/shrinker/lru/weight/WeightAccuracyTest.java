package io.shrinker.lru.weight;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.io.TempDir;

/** Runs {@link AccuracyProgram} for each layout of objects, and prints its table. */
class WeightAccuracyTest {
  /** Every full collection of this one leaves exactly what is live. */
  private static final String EXACT = "-XX:+UseSerialGC -XX:MarkSweepAlwaysCompactCount=1";

  private static final String ALL_BUT_HIBERNATE = "plain sharing skewed closed libraries";

  @TempDir Path folder;

  @Test
  void withCompressedReferences() throws Exception {
    assertThat(run(EXACT, ALL_BUT_HIBERNATE + " hibernate")).hasSize(49);
  }

  @Test
  void withWideReferences() throws Exception {
    assertThat(run(EXACT + " -XX:-UseCompressedOops", ALL_BUT_HIBERNATE)).hasSize(45);
  }

  @Test
  @EnabledForJreRange(minVersion = 25)
  void withCompactHeaders() throws Exception {
    assertThat(run(EXACT + " -XX:+UseCompactObjectHeaders", ALL_BUT_HIBERNATE)).hasSize(45);
  }

  @Test
  void largeArraysTakeWholeRegions() throws Exception {
    assertThat(run("-XX:+UseG1GC", "large larger")).hasSize(4);
    assertThat(run("-XX:+UseZGC", "larger")).hasSize(2);
  }

  private List<String> run(String options, String groups) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-Xms256m", "-Xmx256m", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of(options.split(" ")));
    command.addAll(List.of("-Djava.awt.headless=true", "-cp"));
    command.addAll(List.of(System.getProperty("java.class.path"), AccuracyProgram.class.getName()));
    command.addAll(List.of(groups.split(" ")));
    Path log = folder.resolve("output");
    Process child =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      assertThat(child.waitFor(5, TimeUnit.MINUTES)).as("ended in time").isTrue();
      String output = Files.readString(log);
      System.out.printf("Charged / real, with %s%n%s", options, output);
      assertThat(child.exitValue()).as(output).isZero();
      assertThat(output).doesNotContain("WRONG");
      return output.lines().filter(line -> line.startsWith("right")).toList();
    } finally {
      child.destroyForcibly();
    }
  }
}
