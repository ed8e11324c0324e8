package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.heap.EmergencyProgram;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs {@link SqueezedProgram} in JVMs that the first OutOfMemoryError would end. */
@Tag("slow")
class HeapSurvivalTest {
  private static final int OUT_OF_MEMORY = 3;

  @TempDir Path folder;

  /** The program ends only once the cache has held 45% of the heap before, and 40% after. */
  @ParameterizedTest
  @ValueSource(strings = {"G1", "Serial", "Parallel"})
  void theCacheFillsTheHeapYieldsToASpikeAndGrowsBack(String collector) throws Exception {
    assertSurvives(run("spike", collector, true));
  }

  @ParameterizedTest
  @ValueSource(strings = {"G1", "Serial"})
  void aReservationMakesRoomForHalfTheHeapInOneArray(String collector) throws Exception {
    assertSurvives(run("reserve", collector, true));
  }

  @ParameterizedTest
  @ValueSource(strings = {"G1", "Serial"})
  void aWeigherThatIsTenTimesTooLowIsSurvived(String collector) throws Exception {
    assertSurvives(run("weigher", collector, true));
  }

  /** Loading a class or linking a call takes memory too, so it needs a JVM of its own. */
  @Test
  void theFirstEmergencyEmptiesACacheWithoutAllocating() throws Exception {
    Ending ending = run(EmergencyProgram.class, "Serial", List.of("-Xint"));

    assertThat(ending.status()).as(ending.output()).isZero();
    assertThat(ending.output().lines()).contains("left=0 allocated=0");
  }

  @Test
  void aFutureFailsEvenIfTheHeapWasTooFullToRecordTheFailure() throws Exception {
    // After a run of futile collections, the overhead limit of JDK 25's G1 fails an allocation even
    // if the last collection emptied the heap. Several GC threads pack the heap differently each
    // time, which can free a region by luck.
    List<String> options =
        List.of(
            "-Xmx24m",
            "-XX:-ExitOnOutOfMemoryError",
            "-XX:-UseGCOverheadLimit",
            "-XX:ParallelGCThreads=1");
    Ending ending = run(FullHeapLoadProgram.class, "G1", options);

    assertThat(ending.output().lines()).contains("early=false failure=down next=true");
  }

  @ParameterizedTest
  @CsvSource({"spike,G1", "reserve,Serial", "weigher,Serial"})
  void eachScenarioKillsAJvmWhoseHeapIsNotWatched(String scenario, String collector)
      throws Exception {
    Ending ending = run(scenario, collector, false);

    assertThat(ending.status()).as(ending.output()).isEqualTo(OUT_OF_MEMORY);
  }

  private static void assertSurvives(Ending ending) {
    assertThat(ending.status()).as(ending.output()).isZero();
    assertThat(ending.output().lines()).contains("guarded=500");
  }

  private Ending run(String scenario, String collector, boolean watchHeap)
      throws IOException, InterruptedException {
    return run(
        SqueezedProgram.class,
        collector,
        List.of("-XX:TieredStopAtLevel=1"),
        scenario,
        Boolean.toString(watchHeap));
  }

  private Ending run(Class<?> main, String collector, List<String> options, String... arguments)
      throws IOException, InterruptedException {
    Path log = folder.resolve("output");
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx" + SqueezedProgram.HEAP,
                "-XX:+Use" + collector + "GC",
                "-XX:+ExitOnOutOfMemoryError"));
    command.addAll(options);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(List.of(arguments));
    Process child =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      boolean ended = child.waitFor(2, TimeUnit.MINUTES);
      assertThat(ended).as("ended in time, after printing: %s", Files.readString(log)).isTrue();
      return new Ending(child.exitValue(), Files.readString(log));
    } finally {
      child.destroyForcibly();
    }
  }

  private record Ending(int status, String output) {}
}
