package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.LongSummaryStatistics;
import org.junit.jupiter.api.Test;

/**
 * A heap of 1,000 units with a soft reserve of 50, so a quiet one gives the caches 700 less the
 * rest.
 */
class BudgetControllerTest {
  private static final long MILLIS = 1_000_000;
  private static final HeapLayout REGIONS = new HeapLayout(1000, 1000, 1000, false, true);
  private static final HeapLayout CONCURRENT = new HeapLayout(1000, 1000, 1000, true, true);
  private static final HeapLayout GENERATIONS = new HeapLayout(1000, 1000, 690, false, true);

  private BudgetController controller;
  private long now;
  private long usable = 1000;
  private long charged;
  private long everCharged;

  private void start(HeapLayout layout) {
    controller = new BudgetController(layout, 0.75, 50, now, 20);
  }

  private void charge(long total) {
    everCharged += Math.max(0, total - charged);
    charged = total;
  }

  private BudgetController.Decision collect(GcType type, long used) {
    return collect(type, used, 0, 10 * MILLIS);
  }

  private BudgetController.Decision collect(GcType type, long used, long floating, long pause) {
    now += 100 * MILLIS;
    return controller.observe(
        new GcSample(now, type, used, usable, floating, pause, charged, charged, everCharged));
  }

  private long budgetAfter(long millis) {
    now += millis * MILLIS;
    return controller.budget(now);
  }

  @Test
  void aColdHeapGivesTheTargetLessTheReserveAndWhatIsThere() {
    start(REGIONS);
    assertThat(budgetAfter(0)).isEqualTo(680);
  }

  @Test
  void anUnknownCollectorGetsLess() {
    start(new HeapLayout(1000, 1000, 1000, false, false));
    assertThat(budgetAfter(0)).isEqualTo(530);
  }

  @Test
  void longLivedDataMustFitAFixedOldSpace() {
    start(GENERATIONS);
    assertThat(budgetAfter(0)).isEqualTo((long) (0.81 * 690) - 20);
  }

  @Test
  void evictedEntriesThatAreStillCountedDoNotEmptyTheCache() {
    start(REGIONS);
    charge(680);
    collect(GcType.PARTIAL, 700);
    collect(GcType.PARTIAL, 800);
    charge(budgetAfter(1500));
    assertThat(charged).isBetween(570L, 580L);
    for (int i = 0; i < 10; i++) {
      collect(GcType.PARTIAL, 800);
      assertThat(budgetAfter(0)).isGreaterThanOrEqualTo(charged);
    }
  }

  @Test
  void churnIsNotTakenForTheApplication() {
    start(REGIONS);
    charge(600);
    collect(GcType.PARTIAL, 620);
    for (int garbage = 20; garbage <= 80; garbage += 20) {
      everCharged += 20;
      collect(GcType.PARTIAL, 620 + garbage);
    }
    assertThat(controller.applicationBytes()).isEqualTo(20);
  }

  @Test
  void aRiseThatChurnHidesIsCaughtWhenTheHeapIsNearlyFull() {
    start(REGIONS);
    charge(680);
    collect(GcType.PARTIAL, 700);
    everCharged += 500;
    collect(GcType.PARTIAL, 870);
    assertThat(controller.applicationBytes()).isEqualTo(870 - 680 - 80);
  }

  @Test
  void aRiseThatOnlyCorrectsTheEstimateIsNoSurge() {
    start(REGIONS);
    charge(600);
    collect(GcType.PARTIAL, 620);
    everCharged += 500;
    collect(GcType.PARTIAL, 800);
    budgetAfter(30_000);
    collect(GcType.PARTIAL, 800);
    controller.oldCycleEnded(now, charged); // Its lowest use dates from before the churn.
    assertThat(controller.applicationBytes()).isEqualTo(20);
    everCharged += 10;
    collect(GcType.PARTIAL, 810);
    assertThat(budgetAfter(0)).isEqualTo(700 - 130);
  }

  @Test
  void anOldCycleInAHeapWithNoRoomToCopyProvesNothing() {
    start(REGIONS);
    charge(250);
    for (int cycle = 0; cycle < 5; cycle++) {
      collect(GcType.PARTIAL, 990);
      controller.oldCycleEnded(now, charged);
    }
    assertThat(budgetAfter(0)).isEqualTo(250);
  }

  @Test
  void whatIsRetainedLeavesHalfOfTheHeapBesideDataThatLasts() {
    start(REGIONS);
    charge(300);
    collect(GcType.PARTIAL, 320);
    collect(GcType.PARTIAL, 900);
    assertThat(controller.retainable(now, 0)).isBetween(333.0, 334.0);
    for (int i = 0; i < 40; i++) {
      collect(GcType.PARTIAL, 600);
    }
    assertThat(controller.retainable(now, 0)).isEqualTo(150);
    assertThat(controller.retainable(now, 100)).isEqualTo(50);
    collect(GcType.FULL, 800);
    assertThat(controller.retainable(now, 0)).isNegative();
  }

  @Test
  void lessIsRetainedBesideARiseThatLastsWithNoCollectionOrWasReserved() {
    start(REGIONS);
    charge(300);
    collect(GcType.PARTIAL, 600);
    assertThat(controller.retainable(now + 5000 * MILLIS, 0)).isEqualTo(150);
    controller.allocated(now + 5000 * MILLIS, 100, 700, charged);
    assertThat(controller.retainable(now + 5000 * MILLIS, 0)).isEqualTo(50);
  }

  @Test
  void churnIsInExcessFromWhenItFillsTheHeapUntilItEbbs() {
    start(REGIONS);
    charge(600);
    for (long used : new long[] {700, 780, 700}) {
      for (int i = 0; i < 40; i++) {
        everCharged += 20;
        collect(GcType.PARTIAL, used);
      }
      assertThat(controller.g1Limits.excessChurn()).isEqualTo(everCharged < 1500 ? 0 : 4);
    }
    for (int i = 0; i < 40; i++) {
      collect(GcType.PARTIAL, 780);
    }
    assertThat(controller.g1Limits.excessChurn()).isZero();
  }

  @Test
  void aSurgeIsExpectedToGoOnAndThenForgotten() {
    start(REGIONS);
    charge(500);
    collect(GcType.FULL, 520);
    collect(GcType.FULL, 620);
    assertThat(budgetAfter(0)).isEqualTo(700 - 120 - 100);
    assertThat(budgetAfter(1900)).isBetween(579L, 580L);
  }

  @Test
  void aYoungCollectionThatGivesWayToAFullOneIsJudgedByTheFullOne() {
    for (long rise : new long[] {0, 100}) {
      charged = everCharged = 0;
      start(GENERATIONS);
      charge(400);
      collect(GcType.FULL, 420);
      long before = budgetAfter(0);
      everCharged += 280;
      collect(GcType.YOUNG, 700 + rise);
      now -= 100 * MILLIS; // One poll finds both.
      collect(GcType.FULL, 420 + rise);
      assertThat(budgetAfter(0)).isEqualTo(before - 2 * rise);
    }
  }

  @Test
  void floatingGarbageNeverCostsAModestCacheAnything() {
    start(CONCURRENT);
    charge(200);
    for (int i = 0; i < 50; i++) {
      long floating = 100 + 7L * i;
      assertThat(collect(GcType.CYCLE, 500 + floating, floating, 0).emergency()).isFalse();
      assertThat(controller.isEmergencyWithoutReserve(990, charged)).isFalse();
      assertThat(budgetAfter(0)).isGreaterThanOrEqualTo(200);
    }
  }

  @Test
  void promotedGarbageNeverCostsAModestCacheAnything() {
    start(GENERATIONS);
    charge(200);
    collect(GcType.FULL, 500);
    for (int used = 500; used <= 700; used += 10) {
      collect(GcType.YOUNG, used);
      assertThat(budgetAfter(0)).isGreaterThanOrEqualTo(200);
    }
  }

  @Test
  void arraysThatAFewFullCollectionsFindAliveCostAModestCacheNothing() {
    start(GENERATIONS);
    charge(200);
    for (long used : new long[] {650, 640, 650, 520, 650, 660, 650}) {
      collect(GcType.FULL, used);
      assertThat(budgetAfter(0)).isGreaterThanOrEqualTo(200);
    }
    collect(GcType.FULL, 650);
    assertThat(budgetAfter(0)).isEqualTo((long) (0.95 * 690) - 50 - 450);
  }

  @Test
  void roomThatAStallShowsToBeMissingIsTakenFromTheCachesAndSlowlyGivenBack() {
    start(CONCURRENT);
    controller.stalled(now, 900, 680);
    assertThat(budgetAfter(0)).as("a heap that was plainly full hides nothing").isEqualTo(680);
    controller.stalled(now, 660, 600);
    assertThat(budgetAfter(0)).isEqualTo((long) (680 / 1.5));
    assertThat(budgetAfter(1_800_000)).isEqualTo((long) (680 / 1.25));
  }

  @Test
  void onlyAnOldCycleTakesTheCachesBelowAQuarter() {
    start(REGIONS);
    charge(200);
    for (int i = 0; i < 10; i++) {
      collect(GcType.PARTIAL, 900);
      assertThat(budgetAfter(0)).isEqualTo(200 + 100 / 3);
    }
    collect(GcType.PARTIAL, 800);
    controller.oldCycleEnded(now, charged);
    assertThat(budgetAfter(0)).isEqualTo(700 - (600 - 80));
    for (int cycle = 0; cycle < 8; cycle++) {
      collect(GcType.PARTIAL, 800);
      controller.oldCycleEnded(now, charged);
    }
    assertThat(budgetAfter(0)).isEqualTo(100);
  }

  /** The application holds 150, and each old cycle leaves 50 of evicted entries behind. */
  @Test
  void aSteadyServiceFindsOneSizeAndKeepsItForAnHour() {
    start(REGIONS);
    collect(GcType.PARTIAL, 150);
    LongSummaryStatistics budgets = new LongSummaryStatistics();
    for (int cycle = 0; cycle < 400; cycle++) {
      for (int garbage = 50; garbage <= 120; garbage += 10) {
        charge(budgetAfter(1_000));
        everCharged += 10;
        collect(GcType.PARTIAL, 150 + charged + garbage);
        if (cycle >= 20) {
          budgets.accept(charged);
        }
      }
      controller.oldCycleEnded(now, charged);
    }
    assertThat(budgets.getMin()).isBetween(495L, 500L);
    assertThat(budgets.getMax()).isBetween(495L, 505L);
    assertThat(controller.isExhausted()).isFalse();
  }

  @Test
  void timeAloneNeverRaisesTheBudgetAboveAQuarter() {
    start(REGIONS);
    collect(GcType.FULL, 300);
    charge(400);
    collect(GcType.FULL, 700);
    assertThat(budgetAfter(3_600_000)).isEqualTo(400);
  }

  @Test
  void theTargetIsAShareOfTheSoftMaxHeapSize() {
    start(new HeapLayout(1000, 400, 1000, true, true));
    assertThat(budgetAfter(0)).isEqualTo(300 - 50 - 20);
  }

  @Test
  void aHeapThatIsFullAfterAWholeCollectionIsAnEmergency() {
    start(REGIONS);
    charge(680);
    assertThat(collect(GcType.FULL, 820).emergency()).isFalse();
    assertThat(collect(GcType.FULL, 840).emergency()).isTrue();
  }

  @Test
  void largeSurvivorSpacesMakeTheHeapFullSooner() {
    start(GENERATIONS);
    usable = 870;
    charge(600);
    assertThat(collect(GcType.FULL, 770).emergency()).isFalse();
    assertThat(collect(GcType.FULL, 790).emergency()).isTrue();
  }

  @Test
  void aViolentRiseIntoAFullHeapIsAnEmergencyOnlyWhereProofComesLate() {
    for (HeapLayout layout : new HeapLayout[] {CONCURRENT, REGIONS}) {
      charged = everCharged = 0;
      start(layout);
      charge(680);
      collect(GcType.PARTIAL, 700);
      assertThat(collect(GcType.PARTIAL, 860).emergency()).isEqualTo(layout.concurrent());
    }
  }

  @Test
  void aHeapThatEvictedEntriesFillDuringACycleIsNoEmergency() {
    start(CONCURRENT);
    charge(680);
    collect(GcType.CYCLE, 700);
    everCharged += 250;
    assertThat(collect(GcType.CYCLE, 950, 250, 0).emergency()).isFalse();
  }

  @Test
  void aCycleThatMayHaveFreedEvictedEntriesDoesNotLowerTheEstimate() {
    start(CONCURRENT);
    charge(500);
    collect(GcType.CYCLE, 800);
    long before = controller.applicationBytes();
    controller.observe(new GcSample(now, GcType.CYCLE, 600, usable, 0, 0, 300, 500, everCharged));
    assertThat(controller.applicationBytes()).isEqualTo(before);
  }

  @Test
  void aClearedReserveIsAnEmergencyOnlyInAFullHeap() {
    start(CONCURRENT);
    assertThat(controller.isEmergencyWithoutReserve(600, 580)).isFalse();
    assertThat(controller.isEmergencyWithoutReserve(940, 580)).isTrue();
  }

  @Test
  void theCachesSpillIntoTheYoungSpaceOnlyWhileFullCollectionsAreCheap() {
    start(GENERATIONS);
    collect(GcType.FULL, 640);
    assertThat(budgetAfter(1500)).isEqualTo(100);
    collect(GcType.FULL, 640, 0, 900 * MILLIS);
    assertThat(budgetAfter(1500)).isZero();
  }

  @Test
  void anEstimateThatNothingConfirmsIsProbedWithinTheRoomLeft() {
    start(REGIONS);
    collect(GcType.FULL, 550);
    assertThat(budgetAfter(1900)).isEqualTo(150);
    assertThat(budgetAfter(600)).isBetween(198L, 200L);
    assertThat(budgetAfter(60_000)).isEqualTo(200);
    charge(200);
    collect(GcType.FULL, 750);
    assertThat(budgetAfter(0)).isEqualTo(150);
  }

  @Test
  void costlyFullCollectionsAreProbedForSeldom() {
    start(REGIONS);
    collect(GcType.FULL, 550, 0, 1000 * MILLIS);
    assertThat(budgetAfter(29_000)).isEqualTo(150);
    assertThat(budgetAfter(2000)).isEqualTo(200);
  }

  @Test
  void aFallBetweenCollectionsGivesTheRoomBack() {
    start(REGIONS);
    collect(GcType.FULL, 800);
    assertThat(controller.isExhausted()).isTrue();
    controller.observeUsage(100, 0);
    assertThat(controller.isExhausted()).isFalse();
    assertThat(budgetAfter(1900)).isBetween(595L, 600L);
  }

  @Test
  void exhaustionDoesNotFlickerAtTheTarget() {
    start(REGIONS);
    collect(GcType.FULL, 740);
    assertThat(controller.isExhausted()).isFalse();
    collect(GcType.FULL, 760);
    collect(GcType.FULL, 700);
    assertThat(controller.isExhausted()).isTrue();
    collect(GcType.FULL, 640);
    assertThat(controller.isExhausted()).isFalse();
  }

  @Test
  void aClosedReservationCountsAsFarAsTheHeapBearsItOut() {
    start(REGIONS);
    controller.allocated(now, 600, 620, 0);
    assertThat(budgetAfter(0)).isEqualTo(700 - 600); // The first 20 are only suspected.
    start(REGIONS);
    controller.allocated(now, 600, 20, 0);
    assertThat(budgetAfter(0)).isEqualTo(680);
  }

  @Test
  void weightsThatAreTooLowAreLearnedFromARiseAndAFall() {
    start(REGIONS);
    charge(85);
    collect(GcType.FULL, 870);
    assertThat(controller.drift()).isEqualTo(1);
    charge(10);
    collect(GcType.FULL, 120);
    assertThat(controller.drift()).isEqualTo(10);
    assertThat(budgetAfter(1900)).isBetween(66L, 68L);
  }

  @Test
  void aSpikeAndItsReleaseAreNotTakenForDrift() {
    start(REGIONS);
    long[][] chargedAndUsed = {
      {300, 320}, {680, 700}, {300, 900}, {80, 700}, {80, 100}, {680, 700}
    };
    for (long[] point : chargedAndUsed) {
      charge(point[0]);
      collect(GcType.FULL, point[1]);
      assertThat(controller.drift()).isEqualTo(1);
    }
  }

  @Test
  void aReleaseLongAfterTheCachesGaveWayIsNotTakenForDrift() {
    start(CONCURRENT);
    charge(200);
    collect(GcType.CYCLE, 880);
    charge(0);
    for (long used : new long[] {700, 690, 690, 20}) {
      collect(GcType.CYCLE, used);
      assertThat(controller.drift()).isEqualTo(1);
    }
  }

  @Test
  void garbageThatComesAndGoesBesideSmallCachesIsNotTakenForDrift() {
    start(REGIONS);
    long[][] chargedAndUsed = {{0, 700}, {30, 800}, {0, 800}, {0, 720}, {0, 720}};
    for (long[] point : chargedAndUsed) {
      charge(point[0]);
      collect(GcType.FULL, point[1]);
      assertThat(controller.drift()).isEqualTo(1);
    }
  }

  @Test
  void weightsThatAreHalfTheTruthAreLearnedBesideLiveData() {
    start(REGIONS);
    collect(GcType.FULL, 400);
    charge(200);
    collect(GcType.FULL, 800);
    charge(50);
    collect(GcType.FULL, 500);
    assertThat(controller.drift()).isEqualTo(2);
  }

  @Test
  void theCachesKeepACoreUntilTheApplicationAloneIsPastTheTarget() {
    start(REGIONS);
    charge(100);
    collect(GcType.FULL, 760);
    assertThat(budgetAfter(1900)).isEqualTo(100);
    collect(GcType.FULL, 820);
    assertThat(budgetAfter(1900)).isEqualTo(50);
    collect(GcType.FULL, 860);
    assertThat(budgetAfter(1900)).isZero();
  }

  @Test
  void holdersThatChargeNothingArePressedOnProofAlone() {
    start(REGIONS);
    assertThat(collect(GcType.FULL, 600).excessShare()).isZero();
    assertThat(collect(GcType.PARTIAL, 800).excessShare()).isZero();
    assertThat(collect(GcType.FULL, 800).excessShare()).isEqualTo(100.0 / 800);
  }
}
