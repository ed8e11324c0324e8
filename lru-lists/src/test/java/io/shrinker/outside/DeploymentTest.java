package io.shrinker.outside;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each case has a fresh JVM, so that the manager is the first there to touch JMX and JFR. */
@Tag("slow")
class DeploymentTest {
  private static final String CLASS_PATH = System.getProperty("java.class.path");
  private static final String LIBRARIES =
      ".*/(target/classes|(shrinker-api|shrinker-core|guava|failureaccess|RoaringBitmap|slf4j-api"
          + "|jspecify)-\\d[^/]*\\.jar)";
  private static final String[] NOTHING_LEFT = {"beans []", "threads []", "collected true"};

  @TempDir Path folder;

  @Test
  void aClosedManagerLeavesNothingAndLoadsNoEventClassUnasked() throws Exception {
    // A concurrent collector, because the manager subscribes to those alone.
    List<String> lines =
        run(Container.class, "-cp", CLASS_PATH, "-XX:+UseZGC", "-Xlog:class+load:file=loaded");

    assertThat(lines).contains("freed true", "jfr true").contains(NOTHING_LEFT);
    assertThat(Files.readAllLines(folder.resolve("loaded")))
        .filteredOn(line -> line.contains("io.shrinker.core.jfr."))
        .isNotEmpty()
        .noneMatch(line -> line.contains("Event"));
  }

  @Test
  void neitherARecordingNorDebugLoggingKeepsTheClassLoader() throws Exception {
    Files.writeString(
        folder.resolve("debug.xml"),
        """
        <configuration>
          <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
            <encoder><pattern>%level %message%n</pattern></encoder>
          </appender>
          <root level="DEBUG"><appender-ref ref="out"/></root>
        </configuration>
        """);
    String debug = "-Dlogback.configurationFile=debug.xml";

    assertThat(run(Container.class, "-cp", CLASS_PATH, record(), debug)).contains(NOTHING_LEFT);
    assertThat(recordedTypes()).contains("io.shrinker.Reclaim", "io.shrinker.Budget");
  }

  @Test
  void aRuntimeWithoutTheFlightRecorderIsEnough() throws Exception {
    String modules = "--limit-modules=jdk.management,java.logging,java.xml,java.naming";
    assertThat(run(Application.class, "-cp", CLASS_PATH, modules))
        .contains("freed true", "jfr false");
  }

  @Test
  void theBeanAndTheEventsWorkOnTheModulePath() throws Exception {
    String modulePath =
        Arrays.stream(CLASS_PATH.split(File.pathSeparator))
            .filter(entry -> entry.replace('\\', '/').matches(LIBRARIES))
            .collect(joining(File.pathSeparator));
    String tests = Path.of("target/test-classes").toAbsolutePath().toString();
    String modules = "--add-modules=io.shrinker.core,io.shrinker.lru";

    assertThat(run(Application.class, "-p", modulePath, "-cp", tests, modules, record()))
        .contains("freed true", "module io.shrinker.core");
    assertThat(recordedTypes()).contains("io.shrinker.Reclaim", "io.shrinker.Budget");
  }

  private static String record() {
    return "-XX:StartFlightRecording=settings=none,filename=events.jfr";
  }

  private List<String> recordedTypes() throws Exception {
    return RecordingFile.readAllEvents(folder.resolve("events.jfr")).stream()
        .map(event -> event.getEventType().getName())
        .toList();
  }

  private List<String> run(Class<?> main, String... options) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-Xmx128m", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of(options));
    command.add(main.getName());
    Path log = folder.resolve("output");
    Process child =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      assertThat(child.waitFor(2, TimeUnit.MINUTES)).as("ended in time").isTrue();
      assertThat(child.exitValue()).as(Files.readString(log)).isZero();
      return Files.readAllLines(log);
    } finally {
      child.destroyForcibly();
    }
  }
}
