package io.shrinker.core.container;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** An input's first byte picks a file of a sound host, and the rest replaces that file. */
class CgroupFuzzTest {
  private static final List<String> FILES =
      List.of(
          "v2/proc/self/cgroup",
          "v2/proc/self/mountinfo",
          "v2/cg/a/memory.max",
          "v2/cg/a/memory.high",
          "v2/cg/a/memory.current",
          "v2/cg/a/memory.stat",
          "v2/cg/a/memory.pressure",
          "v1/proc/self/cgroup",
          "v1/proc/self/mountinfo",
          "v1/cg/memory/memory.use_hierarchy",
          "v1/cg/memory/a/memory.limit_in_bytes",
          "v1/cg/memory/a/memory.usage_in_bytes",
          "v1/cg/memory/a/memory.stat");

  @TempDir static Path folder;

  @BeforeAll
  static void writeHosts() {
    new Host(folder.resolve("v2"))
        .proc("0::/a\n", Host.V2_MOUNT + Host.mount("/a", "/with\\040space", "cgroup2", "rw"))
        .v2("cg", "max", 900, 0)
        .v2("cg/a", 1_000, 500, 20)
        .stall("cg/a", "12.50");
    new Host(folder.resolve("v1"))
        .proc("4:cpu,memory:/a\n0::/\n", Host.V1_MOUNT + Host.V2_MOUNT)
        .v1("cg/memory", "9223372036854771712", 900, 0)
        .v1("cg/memory/a", 1_000, 500, 20)
        .write("cg/memory/memory.use_hierarchy", "1\n")
        .write("cg/memory/a/memory.stat", "hierarchical_memory_limit 800\ntotal_inactive_file 2\n");
  }

  static Stream<Arguments> seeds() throws IOException {
    Stream.Builder<byte[]> seeds = Stream.builder();
    for (int file = 0; file < FILES.size(); file++) {
      seeds.add(input(file, Files.readString(folder.resolve(FILES.get(file)))));
    }
    IntStream.of(2, 4, 10, 11).forEach(file -> seeds.add(input(file, "4611686018427387903")));
    seeds.add(input(0, "0::/../a\0"));
    return seeds.build().map(seed -> Arguments.of((Object) seed));
  }

  private static byte[] input(int file, String text) {
    return ((char) file + text).getBytes(UTF_8);
  }

  @MethodSource("seeds")
  @FuzzTest(maxDuration = "20s")
  void fuzz(byte[] input) throws IOException {
    anyFileGivesSaneFiguresOrIsRefused(input);
  }

  @ParameterizedTest(name = "seed {index}")
  @MethodSource("seeds")
  void anyFileGivesSaneFiguresOrIsRefused(byte[] input) throws IOException {
    if (input.length == 0) {
      return;
    }
    String name = FILES.get(Math.floorMod(input[0], FILES.size()));
    Path file = folder.resolve(name);
    byte[] sound = Files.readAllBytes(file);
    Files.write(file, Arrays.copyOfRange(input, 1, input.length));
    try {
      List<CgroupSample> samples =
          new CgroupLocator(folder.resolve(name.substring(0, 2))).find().read();
      for (CgroupSample reading : samples) {
        assertThat(reading.limit()).isBetween(0L, (1L << 62) - 1);
        assertThat(reading.used()).isBetween(0L, (1L << 62) - 1);
        assertThat(reading.stall()).isBetween(0.0, 1.0);
      }
      assertThat(CgroupBudget.UNBOUNDED.next(samples, 100).budget()).isNotNegative();
    } catch (IOException | InvalidPathException refusal) {
      // The kinds for which ContainerGauge turns itself off, and logs the message.
      assertThat(refusal.getMessage()).isNotBlank();
    } finally {
      Files.write(file, sound);
    }
  }
}
