package io.shrinker.benchmarks.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.math.Quantiles;
import io.shrinker.benchmarks.harness.Jmh;
import java.io.BufferedReader;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Measures the rates of several contenders, each in a JVM of its own. A shared machine changes its
 * speed severalfold from one minute to the next, which spoils a comparison of consecutive runs. So
 * the JVMs all stay alive and take short turns, and each sees the same minutes.
 */
final class AlternatingRuns {
  private static final int TURN_MILLIS = 100;

  /** Busy threads starve the compiler of a small machine, so each warm-up turn ends in a pause. */
  private static final int PAUSE_MILLIS = 20;

  private final Process process;
  private final BufferedReader output;
  private final List<Double> rates = new ArrayList<>();
  private long calls;
  private long allocated;

  private AlternatingRuns(CacheRow row, String contender) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(Jmh.JVM_OPTIONS);
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(List.of(TimedLoad.class.getName(), row.name(), contender));
    process = new ProcessBuilder(command).redirectError(Redirect.INHERIT).start();
    output = process.inputReader(UTF_8);
  }

  /** Returns the median rate of each contender's turns, in millions a second. */
  static Map<String, Measurement> run(CacheRow row, List<String> contenders, boolean quick)
      throws IOException, InterruptedException {
    Map<String, AlternatingRuns> jvms = new LinkedHashMap<>();
    try {
      for (String contender : contenders) {
        jvms.put(contender, new AlternatingRuns(row, contender));
      }
      // G1 takes some dozens of collections to adapt its handling of stores into old objects.
      for (int round = quick ? 30 : 250; round > 0; round--) {
        for (AlternatingRuns jvm : jvms.values()) {
          jvm.takeTurn(false);
          Thread.sleep(PAUSE_MILLIS);
        }
      }
      for (int round = quick ? 20 : 50; round > 0; round--) {
        for (AlternatingRuns jvm : jvms.values()) {
          jvm.takeTurn(true);
        }
      }
      Map<String, Measurement> results = new LinkedHashMap<>();
      jvms.forEach((contender, jvm) -> results.put(contender, jvm.result()));
      return results;
    } finally {
      jvms.values().forEach(jvm -> jvm.process.destroyForcibly());
    }
  }

  private void takeTurn(boolean counted) throws IOException {
    process.getOutputStream().write((TURN_MILLIS + "\n").getBytes(UTF_8));
    process.getOutputStream().flush();
    String line = output.readLine();
    while (line != null && !line.startsWith(TimedLoad.RESULT)) {
      line = output.readLine();
    }
    if (line == null) {
      throw new IOException("a contender's JVM ended during its turn");
    }
    long[] figures =
        Splitter.on(' ').splitToStream(line).skip(1).mapToLong(Long::parseLong).toArray();
    if (counted) {
      rates.add(1e3 * (double) figures[0] / (double) figures[1]);
      calls += figures[0];
      allocated += figures[2];
    }
  }

  private Measurement result() {
    return new Measurement(Quantiles.median().compute(rates), (double) allocated / (double) calls);
  }
}
