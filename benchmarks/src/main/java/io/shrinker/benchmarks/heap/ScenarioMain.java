package io.shrinker.benchmarks.heap;

import io.shrinker.benchmarks.harness.Arguments;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.List;

/**
 * Plays one scenario and prints one line, with sizes as percentages of the heap. It can be run by
 * hand:
 *
 * <pre>
 * java -Xmx512m -XX:+UseG1GC -XX:+ExitOnOutOfMemoryError -cp ... \
 *     io.shrinker.benchmarks.heap.ScenarioMain scenario=slow contender=shrinker value=4k trace=true
 * </pre>
 *
 * {@code trace} adds a line each 100 ms. {@code size} is the allocation of the reserve scenario;
 * without it a second JVM finds the largest.
 */
public final class ScenarioMain {
  private static final int WEIGHER_LIE = 10;

  private ScenarioMain() {}

  /** Takes the words described above. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Thread.setDefaultUncaughtExceptionHandler(ScenarioMain::die);
    Arguments arguments =
        new Arguments(
            List.of(args),
            List.of("scenario", "contender", "value", "threads", "tenants", "size", "trace"));
    Scenario scenario = Scenario.named(arguments.text("scenario", "slow"));
    int valueBytes = Math.toIntExact(Arguments.bytes(arguments.text("value", "4k")));
    long allocation = scenario == Scenario.RESERVE ? allocation(arguments) : 0;

    Jvm jvm = new Jvm();
    int lie = scenario == Scenario.WEIGHER ? WEIGHER_LIE : 1;
    HeapContender cache =
        HeapContender.of(
            arguments.text("contender", "shrinker"), valueBytes, lie, arguments.count("tenants"));
    long start = System.nanoTime();
    if (arguments.flag("trace")) {
      Thread tracer = new Thread(() -> trace(cache, jvm, start), "trace");
      tracer.setDaemon(true);
      tracer.start();
    }
    Line result = new Line();
    new Scenarios(cache, jvm, valueBytes, arguments.count("threads"), result)
        .play(scenario, allocation);
    describe(cache, jvm, result).put("seconds", Scenarios.since(start));
    System.out.println(Launch.RESULT + result);
    System.exit(0);
  }

  private static long allocation(Arguments arguments) throws IOException, InterruptedException {
    if (arguments.has("size")) {
      return Arguments.bytes(arguments.text("size", ""));
    }
    List<String> options =
        ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
            .filter(option -> option.matches("-Xm.*|-XX:.*") && !option.contains("OutOfMemory"))
            .toList();
    return LargestAllocation.lessMargin(System.getProperty("java.home"), options, Jvm.HEAP);
  }

  private static void trace(HeapContender cache, Jvm jvm, long start) {
    while (true) {
      Line line = new Line().put("t", Scenarios.since(start));
      line.share("used", jvm.used()).share("cache", cache.bytes());
      System.out.println(describe(cache, jvm, line));
      Scenarios.pause(0.1);
    }
  }

  private static Line describe(HeapContender cache, Jvm jvm, Line line) {
    cache.describe(line);
    line.put("collections", jvm.collections()).put("full", jvm.fullCollections());
    return line.put("warnings", jvm.warnings());
  }

  /** A thread that dies must not leave the others to report a pass. */
  private static void die(Thread thread, Throwable cause) {
    try {
      System.err.println("Thread " + thread.getName() + " died");
      cause.printStackTrace(System.err);
    } finally {
      Runtime.getRuntime().halt(1);
    }
  }
}
