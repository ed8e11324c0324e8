package io.shrinker.benchmarks.harness;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.regex.Pattern;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs one JMH method for several values of a parameter, each in JVMs of its own. */
public final class Jmh {
  /** G1, with a 1 GiB heap that takes no page faults. */
  public static final List<String> JVM_OPTIONS =
      List.of(
          "-Xms1g",
          "-Xmx1g",
          "-XX:+UseG1GC",
          "-XX:+AlwaysPreTouch",
          "-XX:+UseTransparentHugePages");

  private final ChainedOptionsBuilder options = new OptionsBuilder();

  /** Prepares a run on two threads. */
  public Jmh(Class<?> benchmark, String method, boolean quick) {
    TimeValue iteration = TimeValue.milliseconds(quick ? 400 : 1000);
    options
        .include(Pattern.quote(benchmark.getName() + "." + method) + "$")
        .threads(2)
        .forks(quick ? 1 : 2)
        .warmupIterations(
            quick ? 8 : 10) // Two busy threads leave the compiler little of two cores.
        .warmupTime(iteration)
        .measurementIterations(quick ? 4 : 5)
        .measurementTime(iteration)
        .jvmArgs(JVM_OPTIONS.toArray(String[]::new))
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
  }

  /** Returns the options, to change. */
  public ChainedOptionsBuilder options() {
    return options;
  }

  /** Returns the median iteration's score for each value. */
  public Map<String, Double> scores(String parameter, String... values) throws RunnerException {
    return figures(
        result -> result.getPrimaryResult().getStatistics().getPercentile(50), parameter, values);
  }

  /** Returns some figure for each value. */
  public Map<String, Double> figures(
      ToDoubleFunction<RunResult> figure, String parameter, String... values)
      throws RunnerException {
    Map<String, Double> figures = new LinkedHashMap<>();
    for (RunResult result : new Runner(options.param(parameter, values).build()).run()) {
      figures.put(result.getParams().getParam(parameter), figure.applyAsDouble(result));
    }
    return figures;
  }
}
