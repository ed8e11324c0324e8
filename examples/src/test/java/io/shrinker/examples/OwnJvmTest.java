package io.shrinker.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** What depends on the options and the environment of the command's own JVM. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Tag("slow")
class OwnJvmTest {
  @TempDir Path folder;

  @Test
  void squeezeTakesTheJvmsOptionsAndReportsADeathInTheReleasedFields() throws Exception {
    // Not Parallel, which can collect a full heap for minutes before it gives up.
    CommandRun run =
        run(
            List.of("-Xmx64m", "-XX:+UseSerialGC", "-Dshrinker.log=debug"),
            "squeeze --take=100 --spike=0 --phase=0 --json",
            "");

    assertThat(run.status()).isEqualTo(1);
    assertThat(run.err()).contains("at io.shrinker.examples.squeeze.SqueezeCommand");
    assertThat(run.out()).contains("\"heapBytes\":67108864", "MarkSweepCompact");
    JsonFields.of(run.out())
        .has("", "survived:boolean failure:string collector:string heapBytes takeBytes")
        .has("", "tenants[]:string protectedLostBytes")
        .has(".samples[]", "millis phase:string heapUsedBytes applicationBytes budgetBytes")
        .has(".samples[]", "tenantBytes[] requests misses emergencies");
  }

  @Test
  void scaleGivesNoHeapFiguresIfItCannotCollect() throws Exception {
    CommandRun run =
        run(List.of("-XX:+DisableExplicitGC"), "scale --groups=2 --warmup=0 --json", "");

    assertThat(run.out()).contains("setUpNanos").doesNotContain("heapBytes", "managerBytes");
  }

  @Test
  void outputIsUtf8InAnyLocaleAndNoCopyOfStandardInputIsLeft() throws Exception {
    Path tmp = Files.createDirectory(folder.resolve("tmp"));

    CommandRun run =
        run(List.of("-Djava.io.tmpdir=" + tmp), "replay - --entries=1 --json", "tenant,key\n語,a\n");

    assertThat(run.out()).contains("\"name\":\"語\"");
    assertThat(tmp).isEmptyDirectory();
  }

  private CommandRun run(List<String> options, String arguments, String input)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(options);
    command.addAll(
        List.of("-XX:TieredStopAtLevel=1", "-cp", System.getProperty("java.class.path")));
    command.add(ShrinkerCommand.class.getName());
    command.addAll(List.of(arguments.split(" ", -1)));
    Path err = folder.resolve("err");
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectInput(Files.writeString(folder.resolve("in"), input).toFile())
            .redirectError(err.toFile());
    builder.environment().put("LC_ALL", "C");
    Process process = builder.start();
    String out = new String(process.getInputStream().readAllBytes(), UTF_8);
    return new CommandRun(process.waitFor(), out, Files.readString(err));
  }
}
