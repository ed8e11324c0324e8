package io.shrinker.benchmarks.heap;

import io.shrinker.benchmarks.harness.Arguments;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Runs one child at a time over every combination of its arguments, then prints the table. */
public final class HeapSuite {
  private static final String USAGE =
      """
      Usage: scripts/bench [--quick] heap [NAME=VALUE,VALUE...]...
        scenarios   slow,fast,reserve,array,holder-slow,holder-fast,garbage,weigher,leak,idle
        contenders  shrinker,caffeine-safe,caffeine-large,caffeine-soft (peers: slow and fast only),
                    group-lru,listener,attached-caffeine,attached-guava (holder-slow and holder-fast)
        collectors  G1,Parallel,Serial,Z,Shenandoah (G1 if quick)
        jdks        JDK homes (this one)
        heaps       512m (256m for array)
        values      4k
        threads     1 (4 for array), that send requests (one figure)
        tenants     1, that share the keys (one figure)
        runs        3 (1 if quick)
        timeout     60, in seconds for each child
        strict      false; if true, exits with 1 when anything but a peer fails
      """;

  private static final List<String> NAMES =
      List.of(
          "scenarios",
          "contenders",
          "collectors",
          "jdks",
          "heaps",
          "values",
          "threads",
          "tenants",
          "runs",
          "timeout",
          "strict");
  private static final List<String> COLLECTORS =
      List.of("G1", "Parallel", "Serial", "Z", "Shenandoah");

  private final List<Scenario> scenarios;
  private final List<String> contenders;
  private final List<Setting> settings = new ArrayList<>();
  private final Arguments arguments;
  private final boolean strict;
  private final long timeoutSeconds;
  private final Map<List<String>, Long> allocations = new HashMap<>();

  private HeapSuite(boolean quick, Arguments arguments) throws IOException {
    this.arguments = arguments;
    strict = arguments.flag("strict");
    scenarios =
        arguments.among("scenarios", Scenario.names()).stream().map(Scenario::named).toList();
    contenders = arguments.among("contenders", HeapContender.NAMES);
    timeoutSeconds = Long.parseLong(arguments.text("timeout", "60"));
    List<String> collectors = collectors(quick, arguments);
    List<String> heaps = arguments.list("heaps", "512m");
    List<String> values = arguments.list("values", "4k");
    heaps.forEach(Arguments::bytes);
    values.forEach(Arguments::bytes);
    String threads = Integer.toString(arguments.count("threads"));
    String tenants = Integer.toString(arguments.count("tenants"));
    int runs = Integer.parseInt(arguments.text("runs", quick ? "1" : "3"));
    for (int run = 1; run <= runs; run++) {
      for (String heap : heaps) {
        for (String value : values) {
          for (String home : arguments.list("jdks", System.getProperty("java.home"))) {
            for (String collector : collectors) {
              settings.add(
                  new Setting(home, version(home), collector, heap, value, threads, tenants, run));
            }
          }
        }
      }
    }
  }

  /** Runs the suite; {@code --help} lists its arguments. */
  public static void run(boolean quick, List<String> words)
      throws IOException, InterruptedException {
    if (words.contains("--help")) {
      System.out.print(USAGE);
      return;
    }
    HeapSuite suite;
    try {
      suite = new HeapSuite(quick, new Arguments(words, NAMES));
    } catch (IllegalArgumentException bad) {
      System.err.printf("%s%n%s", bad.getMessage(), USAGE);
      System.exit(2);
      return;
    }
    suite.runAll();
  }

  private void runAll() throws IOException, InterruptedException {
    Scoreboard board = new Scoreboard();
    for (Setting common : settings) {
      for (Scenario scenario : scenarios) {
        Setting setting = scenario == Scenario.ARRAY ? forArray(common) : common;
        for (String contender : contenders) {
          if (scenario.isFor(contender)) {
            Line result = play(setting, scenario, contender);
            System.out.printf("%-11s %-17s %s  %s%n", scenario, contender, setting, result);
            board.add(setting, scenario, contender, result);
          }
        }
      }
    }
    board.print();
    if (strict && !board.allPassed()) {
      System.exit(1);
    }
  }

  private Setting forArray(Setting common) {
    return common.with(
        arguments.has("heaps") ? common.heap() : "256m", arguments.text("threads", "4"));
  }

  private Line play(Setting setting, Scenario scenario, String contender)
      throws IOException, InterruptedException {
    List<String> options =
        new ArrayList<>(List.of("-Xmx" + setting.heap(), "-XX:+Use" + setting.collector() + "GC"));
    List<String> words =
        new ArrayList<>(
            List.of("scenario=" + scenario, "contender=" + contender, "value=" + setting.value()));
    words.addAll(List.of("threads=" + setting.threads(), "tenants=" + setting.tenants()));
    if (scenario == Scenario.RESERVE) {
      List<String> jvm = List.of(setting.home(), setting.collector(), setting.heap());
      if (!allocations.containsKey(jvm)) {
        long heap = Arguments.bytes(setting.heap());
        allocations.put(jvm, LargestAllocation.lessMargin(setting.home(), options, heap));
      }
      words.add("size=" + allocations.get(jvm));
    }
    options.add("-XX:+ExitOnOutOfMemoryError");
    return new Launch(setting.home(), options, timeoutSeconds).run(ScenarioMain.class, words);
  }

  static List<String> collectors(boolean quick, Arguments arguments) {
    return quick && !arguments.has("collectors")
        ? List.of("G1")
        : arguments.among("collectors", COLLECTORS);
  }

  static String version(String home) throws IOException {
    Path release = Path.of(home, "release");
    if (!Files.isRegularFile(release)) {
      throw new IllegalArgumentException("'" + home + "' is not the home of a JDK");
    }
    return Files.readString(release).replaceFirst("(?s).*\\bJAVA_VERSION=\"(\\d+).*", "$1");
  }
}
