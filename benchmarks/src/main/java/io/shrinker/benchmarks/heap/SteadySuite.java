package io.shrinker.benchmarks.heap;

import com.google.common.collect.Lists;
import io.shrinker.benchmarks.harness.Arguments;
import java.io.IOException;
import java.util.List;

/** Runs {@link SteadyService} over every combination of its arguments, one JVM at a time. */
public final class SteadySuite {
  private static final String USAGE =
      """
      Usage: scripts/bench [--quick] steady [NAME=VALUE,VALUE...]...
        contenders  shrinker,caffeine
        collectors  G1,Parallel,Serial,Z,Shenandoah (G1 if quick)
        jdks        JDK homes (this one)
        heaps       1g
        rates       20000, requests a second
        seconds     60 (20 if quick; one figure)
        live        15, the application's percentage of the heap; 10-60 moves up and back
        strict      false; if true, exits with 1 when Shrinker dies, has an emergency, warns, falls
                    below three quarters of its peak, or causes a full GC on G1
      """;

  /** A preload may take this long, under a collector that is thrashing. */
  private static final long PRELOAD_SECONDS = 180;

  private SteadySuite() {}

  /** Runs the suite; {@code --help} lists its arguments. */
  public static void run(boolean quick, List<String> words)
      throws IOException, InterruptedException {
    if (words.contains("--help")) {
      System.out.print(USAGE);
      return;
    }
    Arguments arguments =
        new Arguments(
            words,
            List.of(
                "contenders", "collectors", "jdks", "heaps", "rates", "seconds", "live", "strict"));
    boolean strict = arguments.flag("strict");
    boolean failed = false;
    long seconds = arguments.has("seconds") ? arguments.count("seconds") : quick ? 20 : 60;
    List<List<String>> settings =
        Lists.cartesianProduct(
            arguments.list("jdks", System.getProperty("java.home")),
            HeapSuite.collectors(quick, arguments),
            arguments.list("heaps", "1g"),
            arguments.list("rates", "20000"),
            arguments.among("contenders", SteadyService.CONTENDERS));
    for (List<String> setting : settings) {
      String home = setting.get(0);
      List<String> options =
          List.of(
              "-XX:+Use" + setting.get(1) + "GC",
              "-Xmx" + setting.get(2),
              "-XX:+ExitOnOutOfMemoryError");
      Line result =
          new Launch(home, options, seconds + PRELOAD_SECONDS)
              .run(
                  SteadyService.class,
                  List.of(
                      "rate=" + setting.get(3),
                      "contender=" + setting.get(4),
                      "seconds=" + seconds,
                      "live=" + arguments.text("live", "15")));
      if (setting.get(4).equals("shrinker")) {
        if (setting.get(1).equals("G1") && result.passed("survives")) {
          result.check("noFullGc", result.get("full").equals("0"));
        }
        failed |= !result.allPassed();
      }
      System.out.printf(
          "JDK %s %s  %s%n",
          HeapSuite.version(home), String.join(" ", setting.subList(1, setting.size())), result);
    }
    if (strict && failed) {
      System.exit(1);
    }
  }
}
