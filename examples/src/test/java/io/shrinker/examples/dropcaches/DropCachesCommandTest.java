package io.shrinker.examples.dropcaches;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.Gson;
import com.google.gson.JsonObject;
import io.shrinker.examples.CommandRun;
import io.shrinker.examples.ShrinkerCommand;
import io.shrinker.examples.cli.Terminal;
import io.shrinker.examples.dropcaches.DropReport.Round;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DropCachesCommandTest {
  @Test
  void byDefaultBitmapsSpareSixteenMillionCalls() {
    DropReport report = report("--warmup 1");
    assertThat(report.rounds())
        .extracting(Round::round)
        .containsExactly(1, 2, 3, 4, 5, 1, 2, 3, 4, 5);
    List<Round> everyPair = report.rounds().subList(0, 5);
    List<Round> bitmap = report.rounds().subList(5, 10);

    assertThat(everyPair)
        .allMatch(round -> round.walk().equals("every-pair") && round.countCalls() == 16_000_000);
    assertThat(everyPair).extracting(Round::freed).containsExactly(8000L, 0L, 0L, 0L, 0L);
    assertThat(bitmap).allMatch(round -> round.walk().equals("bitmap"));
    assertThat(bitmap).extracting(Round::freed).containsExactly(8000L, 0L, 0L, 0L, 0L);
    assertThat(bitmap.get(0).countCalls()).isBetween(4000L, 6 * 4000L);
    assertThat(bitmap.subList(1, 5))
        .allMatch(round -> round.countCalls() + round.scanCalls() + round.groupsVisited() == 0);
  }

  @Test
  void jsonHasTheDocumentedNames() {
    JsonObject json =
        new Gson().fromJson(run("--warmup 0 --groups 2 --json").out(), JsonObject.class);
    assertThat(json.getAsJsonArray("rounds").get(0).getAsJsonObject().keySet())
        .contains("walk", "round", "countCalls", "freed", "nanos");
    assertThat(json.keySet()).contains("fullSpeedup", "emptySpeedup").doesNotContain("bareLoop");
  }

  @ParameterizedTest
  @CsvSource({
    "--containers 10 --groups 4 --mounts 4, 1600, 80",
    "--containers 3 --groups 5 --mounts 2, 90, 30",
    "--groups 2 --mounts 7 --objects 300, 14, 4200",
    "--groups 1, 1, 2",
    "--groups 9 --objects 0, 81, 0",
    "--groups 9 --repeat 3, 81, 18"
  })
  void bothWalksFreeTheSameOnEachShape(String shape, long pairs, long objects) {
    List<Round> rounds = report("--warmup 0 --rounds 2 " + shape).rounds();
    assertThat(rounds).extracting(Round::freed).containsExactly(objects, 0L, objects, 0L);
    assertThat(rounds.get(0).countCalls()).isEqualTo(pairs);
    assertThat(rounds.get(3).countCalls()).isZero();
  }

  @Test
  void theBareLoopCountsEveryPair() {
    DropReport report = report("--warmup 0 --groups 30 --walk bitmap --bare-loop");
    assertThat(report.bareLoop().countCalls()).isEqualTo(900);
    assertThat(report.bareLoop().counted()).isEqualTo(30);
    assertThat(report.rounds()).extracting(Round::walk).containsOnly("bitmap");
    assertThat(report.fullSpeedup()).isNull();
  }

  @Test
  void speedupsCompareFirstDropsAndTheMediansOfLaterOnes() {
    List<Round> rounds =
        List.of(
            timed("every-pair", 1, 1000),
            timed("every-pair", 2, 900),
            timed("every-pair", 3, 5),
            timed("every-pair", 4, 800),
            timed("bitmap", 1, 40),
            timed("bitmap", 2, 70),
            timed("bitmap", 3, 2),
            timed("bitmap", 4, 1));
    DropReport report =
        DropReport.of(HostLayout.flat(1), 1, rounds, new BareLoop.Result(1, 1, 100));
    assertThat(report.fullSpeedup()).isEqualTo(25);
    assertThat(report.emptySpeedup()).isEqualTo(400);
    assertThat(report.bareLoopSpeedup()).isEqualTo(2.5);
  }

  @Test
  void aTerminalSeesProgressAndTheTableHasNone() {
    StringWriter out = new StringWriter();
    StringWriter screen = new StringWriter();
    int status =
        ShrinkerCommand.execute(
            new PrintWriter(out),
            new Terminal(screen),
            "drop-caches --warmup 1 --groups 40 --bare-loop".split(" "));
    assertThat(status).isZero();
    assertThat(screen.toString()).contains("Warming up", "every-pair drop 1 of 5").endsWith("\r");
    assertThat(out.toString())
        .containsPattern("every-pair +1 +1,600 +40 +80 ")
        .contains("First drop:", "Later drops:", "Bare loop:")
        .doesNotContain("Warming");
  }

  @ParameterizedTest
  @CsvSource({
    "drop-caches --groups 0, --groups must be at least 1",
    "drop-caches --groups many, --groups",
    "drop-caches --mounts -1, --mounts must be at least 1",
    "drop-caches --containers 0, --containers must be at least 1",
    "drop-caches --objects -1, --objects must be at least 0",
    "drop-caches --rounds 0, --rounds must be at least 1",
    "drop-caches --rounds 1001, --rounds must be at most",
    "drop-caches --repeat 0, --repeat must be at least 1",
    "drop-caches --repeat 1001, --repeat must be at most",
    "scale --repeat 1001, --repeat must be at most",
    "drop-caches --warmup -1, --warmup must be at least 0",
    "drop-caches --walk fast, --walk must be",
    "drop-caches --groups 2000000000, need a heap of about",
    "drop-caches --objects 2000000000, need a heap of about",
    "drop-caches --containers 2147483647 --groups 2147483647 --objects 2147483647, heap of over",
    "scale --groups 0, --groups must be at least 1",
    "'scale --groups 10,2000000000', need a heap of about"
  })
  void badSizesGetOneLineAndStatusTwo(String arguments, String cause) {
    CommandRun run = CommandRun.of(arguments.split(" "));
    assertThat(run.status()).isEqualTo(2);
    assertThat(run.out()).isEmpty();
    assertThat(run.err()).hasLineCount(1).contains(cause);
  }

  private static Round timed(String walk, int round, long nanos) {
    return Round.of(walk, round, new DropResult(0, 0, 0, 0, nanos));
  }

  private static DropReport report(String options) {
    return new Gson().fromJson(run(options + " --json").out(), DropReport.class);
  }

  private static CommandRun run(String options) {
    CommandRun run = CommandRun.of(("drop-caches " + options).split(" "));
    assertThat(run.err()).isEmpty();
    assertThat(run.status()).isZero();
    return run;
  }
}
