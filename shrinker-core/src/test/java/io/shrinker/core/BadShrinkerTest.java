package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.ScanResult;
import io.shrinker.api.ShrinkerStats;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A shrinker that throws, lies, re-enters or closes itself is reported, and the rest carry on. */
class BadShrinkerTest extends ManagerFixture {
  @RegisterExtension final LogLines log = new LogLines("io.shrinker");

  private final Group tenant = child(root, "tenant", max(10_000));
  private final Holder bad = holder("bad");
  private final Holder good = holder("good");

  static Stream<Throwable> faults() {
    return Stream.of(
        new IllegalStateException("broken"),
        new AssertionError("broken"),
        new StackOverflowError(),
        new OutOfMemoryError("pretended"),
        new java.io.IOException("undeclared"));
  }

  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // Throws what is not declared.
  private static <R, T extends Throwable> R raise(Throwable fault) throws T {
    throw (T) fault;
  }

  private void othersCarryOn() {
    good.fill(tenant, 1_000, 100);
    root.reclaim(1_000);
    root.dropCaches();
    assertThat(good.size(tenant)).isZero();
    assertThat(stats(good).failures()).isZero();
  }

  @ParameterizedTest
  @MethodSource("faults")
  void aScanThatThrowsIsCountedAndBackedOff(Throwable fault) {
    bad.fill(tenant, 50, 100);
    bad.onScan = request -> raise(fault);
    othersCarryOn();
    assertThat(stats(bad).failures()).isEqualTo(bad.scans.get()).isBetween(1L, 100L);
    bad.behave();
    assertThat(good.put(tenant, 10_000)).as("tried before a refusal").isTrue();
  }

  @ParameterizedTest
  @MethodSource("faults")
  void aCountThatThrowsIsCountedAndKeepsItsBit(Throwable fault) {
    bad.fill(tenant, 50, 100);
    bad.onCount = count -> raise(fault);
    othersCarryOn();
    assertThat(stats(bad).failures()).isPositive();
  }

  @Test
  void aRecountThatThrowsKeepsTheBit() {
    bad.fill(tenant, 5, 100);
    bad.onCount =
        count ->
            bad.counts.get() == 1 ? 0L : BadShrinkerTest.<Long, Error>raise(new Error("broken"));
    root.dropCaches();
    bad.behave();
    assertThat(root.dropCaches()).isEqualTo(5);
  }

  @Test
  void aScanThatFreesAndThenThrowsLeavesTheCountersRight() {
    bad.onScan = request -> raise(new IllegalStateException("after " + bad.free(request)));
    bad.fill(tenant, 500, 100);
    assertThat(tenant.stats().refusals()).isZero();
  }

  @Test
  void impossibleAnswersAreFailures() {
    bad.fill(tenant, 50, 100);
    List<Runnable> lies =
        List.of(
            () -> bad.onCount = count -> -1,
            () -> bad.onScan = request -> null,
            () -> bad.onScan = request -> ScanResult.of(request.maxObjects() + 1, 0));
    for (Runnable lie : lies) {
      long failures = stats(bad).failures();
      bad.behave();
      lie.run();
      othersCarryOn();
      assertThat(stats(bad).failures()).isGreaterThan(failures);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anEndlessCountHoldsUpNobody(boolean claimsToFree) {
    bad.fill(tenant, 50, 100);
    bad.onCount = count -> Long.MAX_VALUE;
    bad.onScan =
        request -> ScanResult.of(request.maxObjects(), claimsToFree ? request.maxObjects() : 0);
    othersCarryOn();
    assertThat(good.put(tenant, 5_001)).isFalse();
    assertThat(root.reclaim(5_000)).isZero();
    tenant.remove();
    assertThat(stats(bad).failures()).isPositive();
  }

  @Test
  void objectsClaimedFreeMakeNoRoom() {
    bad.fill(tenant, 100, 100);
    bad.onScan = request -> ScanResult.of(request.maxObjects(), request.maxObjects());
    assertThat(root.reclaim(100)).isZero();
    assertThat(good.put(tenant, 1)).isFalse();
  }

  @Test
  void aScanThatChargesBackWhatItFreesCannotHoldACharger() {
    bad.fill(tenant, 100, 100);
    bad.onScan =
        request -> {
          ScanResult result = bad.free(request);
          for (int i = 0; i < result.freed(); i++) {
            bad.force(tenant, 100, false);
          }
          return result;
        };
    assertThat(good.put(tenant, 100)).isFalse();
    assertThat(root.reclaim(100)).isZero();
    assertThat(bad.scans.get()).isLessThan(10_000);
  }

  @Test
  void nothingThatACallbackCallsStartsAnotherReclaim() {
    bad.fill(tenant, 50, 100);
    good.fill(tenant, 50, 100);
    List<Object> answers = new ArrayList<>();
    bad.onScan =
        request -> {
          if (answers.isEmpty()) {
            long before = bad.counts.get() + good.counts.get();
            answers.add(root.reclaim(1_000));
            answers.add(root.dropCaches());
            answers.add(good.put(tenant, 10_000));
            answers.add(good.put(root, 1));
            try {
              tenant.reserve(10_000).close();
            } catch (MemoryLimitException e) {
              answers.add("refused");
            }
            tenant.setLimits(max(1_000));
            manager.maintain();
            answers.add(bad.counts.get() + good.counts.get() - before);
          }
          return bad.free(request);
        };
    root.reclaim(2_000);
    assertThat(answers).containsExactly(0L, 0L, false, true, "refused", 0L);
    assertThat(stats(bad).failures()).isPositive();
    runBackground();
    assertThat(tenant.usage()).isLessThanOrEqualTo(1_000);
  }

  @Test
  void aShrinkerMayCloseItselfInAnyCallback() {
    Holder inCount = holder("count");
    Holder inScan = holder("scan");
    Holder inRemoval = holder("removal");
    inCount.onCount =
        count -> {
          inCount.registration.close();
          return count;
        };
    inScan.onScan =
        request -> {
          inScan.registration.close();
          return inScan.free(request);
        };
    inRemoval.onRemoved = group -> inRemoval.registration.close();
    inCount.fill(tenant, 1_000, 1);
    inScan.fill(tenant, 1_000, 1);
    inRemoval.force(tenant, 1, true);
    root.dropCaches();
    tenant.remove();
    assertThat(root.usage()).isZero();
    assertThat(inCount.counts.get() + inCount.scans.get()).isOne();
    assertThat(inScan.scans).hasValue(1);
    assertThat(manager.shrinkerStats())
        .extracting(ShrinkerStats::name)
        .containsExactly("bad", "good");
  }

  @Test
  void aCallbackMayRegisterAndCloseOthers() {
    bad.fill(tenant, 1, 100);
    good.fill(tenant, 10, 100);
    bad.onScan =
        request -> {
          good.registration.close();
          holder("reuses the ID").fill(tenant.child("new"), 1, 100);
          return bad.free(request);
        };
    root.dropCaches();
    assertThat(good.scans).hasValue(0);
  }

  @Test
  void faultsAreLoggedSparinglyAndNamesStayText() {
    Holder forger = holder("forger\nERROR");
    forger.fill(tenant.child("line\nbreak"), 10, 100);
    forger.onScan = request -> raise(new IllegalStateException("broken"));
    for (int i = 0; i < 100; i++) {
      root.dropCaches();
    }
    assertThat(log.lines())
        .hasSizeBetween(1, 10)
        .allSatisfy(line -> assertThat(line).contains("forger").doesNotContain("\n"));
  }
}
