package io.shrinker.core.container;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** A model process in a container of 10,000 units, whose cache takes all that it is allowed. */
class CgroupBudgetTest {
  private static final long LIMIT = 10_000;

  private final Queue<Long> leaving = new ArrayDeque<>();
  private CgroupBudget state = CgroupBudget.UNBOUNDED;
  private long application = 3_000;
  private long cache = 1;
  private long peak;
  private double stall;

  /** The polls for which freed memory stays in the process. */
  private int lag;

  private void poll(int times) {
    for (int i = 0; i < times; i++) {
      long used = application + cache + leaving.stream().mapToLong(Long::longValue).sum();
      peak = Math.max(peak, used);
      state = state.next(List.of(new CgroupSample(LIMIT, used, stall)), cache);
      leaving.add(Math.max(0, cache - state.budget()));
      cache = state.budget();
      while (leaving.size() > lag) {
        leaving.remove();
      }
    }
  }

  @Test
  void theCacheGrowsToTheTargetGivesWayAndGrowsBack() {
    poll(20);
    assertThat(cache).isBetween(5_990L, 6_000L);
    assertThat(peak).isLessThanOrEqualTo(9_000);
    application += 800;
    poll(1);
    assertThat(cache).isEqualTo(5_200);
    application -= 800;
    poll(20);
    assertThat(cache).isBetween(5_990L, 6_000L);
  }

  @Test
  void memoryThatIsSlowToLeaveIsCutForOnce() {
    lag = 300;
    poll(20);
    application += 800;
    poll(200);
    assertThat(cache).isEqualTo(5_200);
    application -= 800;
    poll(200);
    assertThat(cache).isBetween(5_990L, 6_000L);
  }

  @Test
  void wobblingUsageDoesNotWearTheCacheDown() {
    lag = Integer.MAX_VALUE;
    poll(20);
    Random random = new Random(1);
    for (int i = 0; i < 1_000; i++) {
      application = 3_700L + random.nextInt(70);
      poll(1);
    }
    assertThat(cache).isBetween(5_200L, 5_300L);
  }

  @Test
  void anApplicationThatKeepsGrowingStaysUnderTheLimit() {
    for (int step = 1; step <= 450; step++) {
      application = 3_000;
      poll(20);
      while (application + step < 8_500) {
        application += step;
        poll(1);
      }
      assertThat(peak).as("growing by %d a poll", step).isLessThanOrEqualTo(LIMIT);
    }
  }

  @Test
  void stallsCostABoundedShareThatComesBack() {
    poll(20);
    stall = 0.1;
    poll(100);
    assertThat(cache).isEqualTo(5_500);
    stall = 1;
    poll(100);
    assertThat(cache).isEqualTo(5_000 + LIMIT / 64); // After a cut, this much passes as wobble.
    stall = 0;
    poll(20);
    assertThat(cache).isBetween(5_990L, 6_000L);
  }

  @Test
  void aRiseCostsItselfButNearTheLimitTheWholeExcess() {
    CgroupBudget cut = state.next(List.of(new CgroupSample(LIMIT, 9_200, 0)), 5_000);
    assertThat(cut.budget()).isEqualTo(4_800);
    assertThat(cut.next(List.of(new CgroupSample(LIMIT, 9_500, 0)), 4_800).budget())
        .isEqualTo(4_500);
    assertThat(cut.next(List.of(new CgroupSample(LIMIT, 9_600, 0)), 4_800).budget())
        .isEqualTo(4_200);
  }

  @Test
  void theLevelWithLeastRoomDecides() {
    List<CgroupSample> levels =
        List.of(new CgroupSample(1_000, 500, 0), new CgroupSample(100_000, 89_900, 0));
    assertThat(state.next(levels, 10).budget()).isEqualTo(60);
  }

  @Test
  void extremeFiguresSaturate() {
    long huge = (1L << 62) - 1;
    assertThat(state.next(List.of(new CgroupSample(huge, 0, 0)), Long.MAX_VALUE).budget())
        .isEqualTo(Long.MAX_VALUE);
    assertThat(state.next(List.of(new CgroupSample(0, huge, 1)), 5).budget()).isZero();
    assertThat(state.relaxed()).isEqualTo(CgroupBudget.UNBOUNDED);
  }
}
