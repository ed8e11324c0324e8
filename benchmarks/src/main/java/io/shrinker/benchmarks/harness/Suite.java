package io.shrinker.benchmarks.harness;

import java.util.List;

/** Measurements that print their results. */
@FunctionalInterface
public interface Suite {
  /** Runs with the words that followed the suite's name; briefly if quick. */
  void run(boolean quick, List<String> arguments) throws Exception;
}
