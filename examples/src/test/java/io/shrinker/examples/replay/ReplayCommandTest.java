package io.shrinker.examples.replay;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.shrinker.examples.CommandRun;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReplayCommandTest {
  @TempDir Path folder;

  private String trace(String text) throws IOException {
    return Files.writeString(folder.resolve("trace.csv"), text).toString();
  }

  private String trace(int rows, IntFunction<String> row) throws IOException {
    return trace(IntStream.range(0, rows).mapToObj(row).collect(joining("\n", "tenant,key\n", "")));
  }

  private static CommandRun replay(String... args) {
    return CommandRun.of(
        Stream.concat(Stream.of("replay"), Stream.of(args)).toArray(String[]::new));
  }

  private static JsonObject json(String... args) {
    CommandRun run =
        replay(Stream.concat(Stream.of("--json"), Stream.of(args)).toArray(String[]::new));
    assertThat(run.err()).isEmpty();
    assertThat(run.status()).isZero();
    return JsonParser.parseString(run.out()).getAsJsonObject();
  }

  private static double number(JsonElement json, String field) {
    return json.getAsJsonObject().get(field).getAsDouble();
  }

  private static JsonElement tenant(JsonObject json, String name) {
    return json.getAsJsonArray("tenants").asList().stream()
        .filter(one -> one.getAsJsonObject().get("name").getAsString().equals(name))
        .findFirst()
        .orElseThrow();
  }

  @Test
  void countsHitsAndBytesWithAKeySpaceForEachTenant() throws IOException {
    JsonObject json =
        json(trace("tenant,key,size\na,1,70\nb,1,10\na,1,70\nb,2,850\n"), "--memory", "100");
    assertThat(number(json, "requests")).isEqualTo(4);
    assertThat(number(json, "hitRate")).isEqualTo(0.25);
    assertThat(number(json, "lruHitRate")).isEqualTo(0.25);
    assertThat(number(json, "byteHitRate")).isEqualTo(0.07);
    assertThat(number(json, "evenSplitHitRate")).as("70 bytes do not fit a half").isZero();
    assertThat(number(tenant(json, "a"), "held")).isEqualTo(70);
    assertThat(number(tenant(json, "b"), "refused")).isEqualTo(1);
  }

  @Test
  void severalSizesGiveAnAscendingCurve() throws IOException {
    JsonObject json = json(trace(100, i -> "a," + i % 10), "--entries", "10,9");
    List<JsonElement> sizes = json.getAsJsonArray("sizes").asList();
    assertThat(sizes).map(size -> number(size, "capacity")).containsExactly(9.0, 10.0);
    assertThat(sizes).map(size -> number(size, "lruHitRate")).containsExactly(0.0, 0.9);
    assertThat(number(sizes.get(1), "hitRate")).isEqualTo(0.9);
    assertThat(json.toString()).doesNotContain("yteHitRate");
  }

  @Test
  void emptyObjectsAndOverheadHaveWeight() throws IOException {
    String trace = trace(3, i -> "a," + i);
    assertThat(number(json(trace, "--memory=1k", "--entry-size=0"), "held")).isEqualTo(3);
    assertThat(number(json(trace, "--memory=1k", "--entry-size=10", "--entry-overhead=80"), "held"))
        .isEqualTo(270);
  }

  @ParameterizedTest
  @CsvSource({"--min=q=1=20", "--low=q=1=20%"})
  void protectionKeepsAnIdleTenantsEntries(String limit) throws IOException {
    String trace = trace(5000, i -> i < 20 ? "q=1," + i : "flood," + i);
    assertThat(number(tenant(json(trace, "--entries=100"), "q=1"), "held")).isLessThan(20);
    assertThat(number(tenant(json(trace, "--entries=100", limit), "q=1"), "held")).isEqualTo(20);
  }

  @Test
  void aTenantsOwnLimitOverridesTheOneForEach() throws IOException {
    JsonObject json =
        json(
            trace(900, i -> "t" + i % 3 + "," + i),
            "--entries=500",
            "--max=t0=10",
            "--max=40",
            "--high=t1=20");
    assertThat(number(tenant(json, "t0"), "peak")).isEqualTo(10);
    assertThat(number(tenant(json, "t1"), "peak")).isEqualTo(21);
    assertThat(number(tenant(json, "t2"), "peak")).isEqualTo(40);
  }

  @Test
  void aTenantsLimitLeavesTheBaselinesAlone() throws IOException {
    JsonObject json = json(trace(100, i -> "a," + i % 10), "--entries=10", "--max=2");
    assertThat(number(json, "hitRate")).isLessThan(0.3);
    assertThat(number(json, "lruHitRate")).isEqualTo(0.9);
    assertThat(number(json, "evenSplitHitRate")).isEqualTo(0.9);
  }

  @Test
  void aRunHasAtMostSixtyFourSizes() throws IOException {
    String trace = trace(1, i -> "a,k");
    String sizes = IntStream.rangeClosed(1, 64).mapToObj(Integer::toString).collect(joining(","));
    assertThat(json(trace, "--entries=" + sizes).getAsJsonArray("sizes")).hasSize(64);
    assertThat(replay(trace, "--entries=" + sizes + ",65").err()).contains("at most 64");
  }

  @Test
  void resultsAreRepeatable() throws IOException {
    Random random = new Random(1);
    String trace =
        trace(20_000, i -> "t" + random.nextInt(5) + "," + random.nextInt(1 + random.nextInt(400)));
    String[] args = {trace, "--entries=300", "--high=t1=30", "--low=t2=100"};
    assertThat(json(args)).isEqualTo(json(args));
  }

  @Test
  void standardInputGivesWhatTheFileGives() throws IOException {
    String trace = trace(100, i -> "a," + i % 7);
    InputStream original = System.in;
    try (InputStream in = Files.newInputStream(Path.of(trace))) {
      System.setIn(in);
      assertThat(json("-", "--entries=5,7")).isEqualTo(json(trace, "--entries=5,7"));
    } finally {
      System.setIn(original);
    }
  }

  @Test
  void namesStayTextAndManyTenantsAreSummarised() throws IOException {
    String name = "<script>\u001b[2J";
    Path report = folder.resolve("report.html");
    String trace = trace(150, i -> (i < 31 ? name : "t" + i) + "," + i);
    CommandRun run =
        replay(trace, "--entries=100,500", "--low=t99=1", "--report", report.toString());
    assertThat(run.out())
        .contains("<script>\\u001b[2J", "\nt99 ", "Not shown: 79 more")
        .doesNotContain("\u001b");
    assertThat(Files.readString(report))
        .contains("&lt;script&gt;", "111 other tenants", "<polyline")
        .doesNotContain("<script", "http:", "https:");
    assertThat(number(tenant(json(trace, "--entries=500"), name), "requests")).isEqualTo(31);
  }

  @ParameterizedTest
  @CsvSource({"ACME", "acme.", "ａｃｍｅ"})
  void namesThatLookAlikeStayApartAndAreNoted(String name) throws IOException {
    CommandRun run = replay(trace(3, i -> (i < 2 ? "acme" : name) + ",k"), "--entries=5");
    assertThat(run.out()).contains("from 2 tenants");
    assertThat(run.err()).contains("'acme' and '" + name + "' look alike");
  }

  @Test
  void theDemoNeedsNoFile() {
    JsonObject json = json("--demo", "--memory=16MiB");
    assertThat(json.getAsJsonArray("tenants")).hasSize(4);
    assertThat(number(json, "hitRate")).isGreaterThan(number(json, "evenSplitHitRate"));
  }

  @Test
  void caffeineRunsBesideTheCacheWithTheSameResultEachTime() throws IOException {
    Random random = new Random(1);
    String trace = trace(20_000, i -> "a," + random.nextInt(130));
    double rate = number(json(trace, "--entries=100"), "caffeineHitRate");
    assertThat(rate).isBetween(0.74, 0.79);
    for (int run = 0; run < 3; run++) {
      assertThat(number(json(trace, "--entries=100"), "caffeineHitRate")).isEqualTo(rate);
    }
    assertThat(replay(trace, "--entries=100").out()).containsPattern("hits +Caffeine +LRU");
  }

  @Test
  void caffeineWeighsObjectsBeyondAnInt() throws IOException {
    String trace = trace("key,size\n" + "a,3 GiB\nb,3 GiB\n".repeat(10));
    assertThat(number(json(trace, "--memory=7GiB"), "caffeineHitRate")).isEqualTo(0.9);
    assertThat(number(json(trace, "--memory=5GiB"), "caffeineHitRate")).isLessThan(0.5);
  }

  @Test
  void missCostsAreSummedForEachCache() throws IOException {
    String trace = trace("key;Miss cost\na;2,5\na;2,5\nb;1E+01\nc;0\n");
    JsonObject json = json(trace, "--entries=5");
    assertThat(List.of("missCost", "caffeineMissCost", "lruMissCost", "evenSplitMissCost"))
        .allMatch(field -> number(json, field) == 12.5);
    assertThat(replay(trace, "--entries=5").out())
        .contains("miss costs in 'Miss cost'", "cost saved", "16.67%");
    assertThat(json(trace("key,ms\na,1\n"), "--entries=5").has("missCost")).isFalse();
    assertThat(number(json(trace, "--entries=5", "--cost-column=ms"), "missCost")).isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({"-1", "NaN", "1e999", "3 ms", "''"})
  void aBadCostIsRefused(String cost) throws IOException {
    CommandRun run = replay(trace("key,cost\na,1\nb," + cost + "\n"), "--entries=5");
    assertThat(run.err()).contains("line 3: the cost '" + cost + "' is not a plain number");
    assertThat(run.status()).isEqualTo(2);
  }

  @Test
  void theLastLineAdvisesABudgetWhateverSizesWereTried() throws IOException {
    String trace = trace(1000, i -> "t" + i % 2 + "," + i % 50);
    assertThat(replay(trace, "--entries=7").out().lines().reduce((before, last) -> last))
        .hasValue(
            "Advice: hits stop growing past a budget of 50 entries, where an LRU gets 99% of the possible 95.00%.");
    JsonElement advice = json(trace, "--memory=1,1M", "--entry-size=100").get("advice");
    assertThat(number(advice, "budget")).isEqualTo(5000);
    assertThat(replay(trace(9, i -> "a," + i), "--entries=7").out()).contains("no budget brings");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          key,size/a,1/b/c,x/,1/a,1 | 2 | 3 | line 3: expected 2 cells
          key,size/a,1/"b,1/c,1/d,1/a,1 | 4 | 1 | line 3: a quoted cell is not closed
          key,size/a,1/"b,1/c,1/"d"x,1/a,1 | 3 | 2 | line 3: a quoted cell is not closed
          1/2/x/1 | 3 | 1 | line 3: 'x' is not a whole number
          1 2 0 0/5 1 0 0/oops/1 1 0 0 | 4 | 1 | line 3: 'oops' is not ARC's
          0,k,1,1,c,get,0/0,k,1,1,c,get,0/0,k | 2 | 1 | line 3: '0,k' is not Twitter's
          """)
  void badRowsAreSkippedAndCountedOnlyOnRequest(String rows, int good, int bad, String fault)
      throws IOException {
    String trace = trace(rows.replace('/', '\n'));
    JsonObject json = json(trace, "--entries=9", "--skip-bad-rows");
    assertThat(number(json, "requests")).isEqualTo(good);
    assertThat(number(json, "hits")).isEqualTo(1);
    assertThat(number(json, "skippedRows")).isEqualTo(bad);
    assertThat(replay(trace, "--entries=9", "--skip-bad-rows").out())
        .contains("Bad rows skipped: " + bad + "; the first is on " + fault);
    CommandRun strict = replay(trace, "--entries=9");
    assertThat(strict.err()).contains(fault);
    assertThat(strict.status()).isEqualTo(2);
  }

  @Test
  void skippingBadRowsHidesNoFaultOfTheWholeTrace() throws IOException {
    assertThat(replay(trace(3, i -> "a,k"), "--memory=1M", "--skip-bad-rows").err())
        .contains("--memory needs sizes");
    assertThat(replay(trace(3, i -> "a"), "--entries=1", "--skip-bad-rows").err())
        .contains("only bad rows; the first is on line 2");
  }

  @Test
  void tooManyTenantsAreRefused() throws IOException {
    CommandRun run = replay(trace(TraceSummary.MAX_TENANTS + 1, i -> i + ",k"), "--entries=1");
    assertThat(run.err()).contains("line 100002: there are more tenants than the limit of 100,000");
  }

  @Test
  void anEmptyTraceIsRefused() throws IOException {
    assertThat(replay(trace(""), "--entries=1").err()).contains("has no requests");
    assertThat(replay(trace("tenant,key\n"), "--entries=1").err()).contains("has no requests");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --entries=1 | give a trace
          TRACE --demo | not both
          TRACE | give a size
          TRACE --entries=1 --memory=1M | not both
          TRACE --entries=0 | at least 1
          TRACE --entries=10,000 | a comma parts two values
          TRACE --memory=lots | is not a size
          TRACE --memory=1M | --memory needs sizes
          TRACE --entries=1 --max=nobody=1 | which the trace lacks
          TRACE --entries=1 --max=1 --max=2 | given twice
          TRACE --entries=1 --low=101% | from 0% to 100%
          TRACE --entries=1 --low=1M | is not a number of entries
          TRACE --entries=1 --size-column=weight | but the columns are
          TRACE --entries=1 --encoding=none | is not an encoding
          TRACE --entries=1 --report=TRACE | would overwrite the trace
          TRACE --entries=1 --report=TRACE.d/r.html | there is no folder
          TRACE.gone --entries=1 | no such file
          """)
  void badInputGetsOneLineAndStatusTwo(String args, String cause) throws IOException {
    String trace = trace("tenant,key\na,1\n");
    CommandRun run =
        replay(
            Stream.of(args.split(" ", -1))
                .map(arg -> arg.replace("TRACE", trace))
                .toArray(String[]::new));
    assertThat(run.err()).contains(cause).hasLineCount(1);
    assertThat(run.status()).isEqualTo(2);
    assertThat(run.out()).isEmpty();
  }
}
