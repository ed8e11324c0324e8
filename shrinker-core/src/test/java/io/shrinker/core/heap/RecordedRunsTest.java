package io.shrinker.core.heap;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.common.io.Resources;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Replays samples from the benchmarks' heap scenarios, on JDK 17 with a 512 MiB heap. The logger of
 * {@link HeapMonitor} prints them at debug level.
 */
class RecordedRunsTest {
  private static final long HEAP = 512 << 20;
  private static final long MILLIS = 1_000_000;

  /** The controller's answer to one sample, with shares of the heap. */
  private record Step(String phase, double budget, double drift, boolean emergency) {}

  private static HeapLayout layoutOf(String run) {
    if (run.startsWith("serial")) {
      return new HeapLayout(518_979_584, 518_979_584, 357_957_632, false, true);
    }
    if (run.startsWith("parallel")) {
      return new HeapLayout(477_626_368, 477_626_368, 358_088_704, false, true);
    }
    return new HeapLayout(HEAP, HEAP, HEAP, run.startsWith("z"), true);
  }

  private static List<Step> replay(String run) throws IOException {
    BudgetController controller =
        new BudgetController(layoutOf(run), 0.75, HEAP / 20, 0, HEAP / 100);
    List<String> lines =
        Resources.readLines(Resources.getResource(RecordedRunsTest.class, run + ".csv"), UTF_8);
    List<Step> steps = new ArrayList<>();
    for (String line : lines.subList(1, lines.size())) {
      List<String> cells = Splitter.on(',').splitToList(line);
      long[] n = cells.subList(3, cells.size()).stream().mapToLong(Long::parseLong).toArray();
      long nanos = Long.parseLong(cells.get(1)) * MILLIS;
      GcType type = GcType.valueOf(cells.get(2));
      BudgetController.Decision decision =
          controller.observe(
              new GcSample(nanos, type, n[0], n[1], n[2], n[3] * MILLIS, n[4], n[5], n[6]));
      double budget = (double) controller.budget(nanos) / HEAP;
      steps.add(new Step(cells.get(0), budget, controller.drift(), decision.emergency()));
    }
    return steps;
  }

  private static List<Double> budgetsIn(List<Step> steps, String... phases) {
    return steps.stream()
        .filter(step -> List.of(phases).contains(step.phase()))
        .map(Step::budget)
        .toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"g1-spike", "serial-spike", "z-spike"})
  void theBudgetGivesWayToASpikeAndComesBack(String run) throws IOException {
    List<Step> steps = replay(run);
    assertThat(budgetsIn(steps, "cold")).isNotEmpty().allMatch(share -> share >= 0.4);
    assertThat(budgetsIn(steps, "spike", "hold")).anyMatch(share -> share <= 0.25);
    assertThat(budgetsIn(steps, "release")).anyMatch(share -> share >= 0.4);
    assertThat(steps).allMatch(step -> step.drift() == 1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"parallel-garbage", "z-garbage"})
  void heavyGarbageLeavesAFifthOfTheHeapToTheCaches(String run) throws IOException {
    List<Step> steps = replay(run);
    assertThat(budgetsIn(steps, "churn")).hasSizeGreaterThan(20).allMatch(share -> share > 0.205);
    assertThat(steps).noneMatch(Step::emergency);
  }

  @Test
  void aWeigherTenTimesTooLowIsFoundOut() throws IOException {
    List<Step> steps = replay("g1-weigher");
    assertThat(steps.get(steps.size() - 1).drift()).isBetween(7.0, 13.0);
  }
}
