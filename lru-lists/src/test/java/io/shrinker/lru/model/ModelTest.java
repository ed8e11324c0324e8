package io.shrinker.lru.model;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Random trees, limits, sizes and operations, through the public API, against a plain model. For a
 * longer search, set the system property {@code model.seeds}.
 */
class ModelTest {
  private static final int STEPS = 400;

  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("model.seeds", 150));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  @Timeout(60)
  void everyStepKeepsTheDocumentedRules(int seed) {
    RandomRun.run(seed, STEPS);
  }
}
