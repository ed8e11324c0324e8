package io.shrinker.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScanResultTest {
  @Test
  void carriesItsCounts() {
    ScanResult result = ScanResult.of(5, 3);
    assertThat(result.examined()).isEqualTo(5);
    assertThat(result.freed()).isEqualTo(3);
    assertThat(result.isStop()).isFalse();
    assertThat(result)
        .isEqualTo(ScanResult.of(5, 3))
        .hasSameHashCodeAs(ScanResult.of(5, 3))
        .isNotIn(ScanResult.of(5, 2), ScanResult.of(4, 3));
  }

  @Test
  void stopDiffersFromExaminingNothing() {
    assertThat(ScanResult.stop().isStop()).isTrue();
    assertThat(ScanResult.stop().examined()).isZero();
    assertThat(ScanResult.stop().freed()).isZero();
    assertThat(ScanResult.stop()).isNotEqualTo(ScanResult.of(0, 0));
  }

  @ParameterizedTest
  @CsvSource({"1,2", "-1,0", "0,-1", "-1,-1"})
  void impossibleCountsAreRefused(int examined, int freed) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ScanResult.of(examined, freed))
        .withMessageContainingAll("examined is " + examined, "freed is " + freed);
  }

  @Test
  void pendingBytesMakeAnotherResultAndMustNotBeNegative() {
    ScanResult result = ScanResult.of(5, 3);
    assertThat(result.withPendingBytes(9))
        .hasToString("ScanResult[examined=5, freed=3, pendingBytes=9]")
        .isNotEqualTo(result);
    assertThat(result.pendingBytes()).isZero();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> result.withPendingBytes(-1))
        .withMessageContaining("pendingBytes");
  }
}
