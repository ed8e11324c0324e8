package io.shrinker.examples;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * The commands, flags and JSON fields of 0.1.0. Scripts rely on them, so the lists only grow. The
 * fields of the slower commands are in OperateTest, ScaleCommandTest and OwnJvmTest.
 */
class ReleasedCommandTest {
  private static final String SCORES =
      """
      requests hits hitRate lruHitRate evenSplitHitRate
      byteHitRate lruByteHitRate evenSplitByteHitRate held refused
      """;

  /** A flag that takes a value is followed by "=", and by its default if that is a constant. */
  @ParameterizedTest
  @CsvSource({
    "drop-caches, --groups=4000 --mounts= --containers= --objects=1 --rounds=5 --walk=both",
    "drop-caches, --repeat=1 --warmup=2000 --bare-loop --json",
    "scale, --groups= --repeat=5 --warmup=2000 --json",
    "squeeze, --heap= --collector= --tenants=4 --value=4096 --take=60 --spike=2 --phase=3",
    "squeeze, --report= --json",
    "replay, --demo --json --report= --memory= --entries= --entry-size= --entry-overhead=",
    "replay, --min= --low= --high= --max= --format= --encoding= --delimiter=",
    "replay, --key-column= --tenant-column= --size-column=",
    "top, --manager= --group=/ --rows= --interval=1.0 --once --json",
    "reclaim, --manager= --group= --bytes= --all",
    "limit, --manager= --group= --min= --low= --high= --max="
  })
  void flagsAndTheirDefaults(String command, String flags) {
    CommandSpec spec = ShrinkerCommand.commandLine().getSubcommands().get(command).getCommandSpec();
    List<String> found = new ArrayList<>();
    for (OptionSpec option : spec.options()) {
      for (String name : option.names()) {
        found.add(option.arity().max() == 0 ? name : name + "=");
        found.add(name + "=" + option.defaultValueString());
      }
    }
    assertThat(found).contains(flags.split(" ", -1));
    for (String help : List.of("-h", "--help")) {
      assertThat(output(command, help)).contains("Usage: shrinker " + command);
    }
    for (String version : List.of("-V", "--version")) {
      assertThat(output(command, version)).isEqualTo(output(version));
    }
  }

  @Test
  void dropCachesJson() {
    JsonFields.of(output("drop-caches", "--warmup=0", "--groups=2", "--bare-loop", "--json"))
        .has("", "groups shrinkers nonEmptyPairs repeat fullSpeedup emptySpeedup bareLoopSpeedup")
        .has(".rounds[]", "walk:string round countCalls scanCalls groupsVisited freed nanos")
        .has(".bareLoop", "countCalls counted nanos");
  }

  @Test
  void replayJson(@TempDir Path folder) throws IOException {
    String trace = Files.writeString(folder.resolve("t.csv"), "key,size\na,1\n").toString();
    JsonFields.of(output("replay", trace, "--format=csv", "--memory=1k", "--json"))
        .has("", "unit:string capacity " + SCORES)
        .has(".tenants[]", "name:string peak " + SCORES);
    JsonFields.of(output("replay", trace, "--format=auto", "--memory=1k,2k", "--json"))
        .has("", "unit:string requests")
        .has(".sizes[]", "capacity " + SCORES)
        .has(".sizes[].tenants[]", "name:string peak " + SCORES);
  }

  private static String output(String... args) {
    CommandRun run = CommandRun.of(args);
    assertThat(run.status()).as(run.err()).isZero();
    return run.out();
  }
}
