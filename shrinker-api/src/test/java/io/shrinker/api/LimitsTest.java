package io.shrinker.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import org.junit.jupiter.api.Test;

class LimitsTest {
  private final Limits all = Limits.none().withMin(1).withLow(2).withHigh(3).withMax(4);

  @Test
  void noneProtectsNothingAndLimitsNothing() {
    assertThat(values(Limits.none())).containsExactly(0L, 0L, Long.MAX_VALUE, Long.MAX_VALUE);
  }

  @Test
  void eachSettingChangesOneValueOfACopy() {
    assertThat(values(all.withMin(9))).containsExactly(9L, 2L, 3L, 4L);
    assertThat(values(all.withLow(9))).containsExactly(1L, 9L, 3L, 4L);
    assertThat(values(all.withHigh(0))).containsExactly(1L, 2L, 0L, 4L);
    assertThat(values(all.withMax(0))).containsExactly(1L, 2L, 3L, 0L);
    assertThat(values(all)).containsExactly(1L, 2L, 3L, 4L);
  }

  @Test
  void negativeSizesAreRefusedByName() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> all.withMin(-7))
        .withMessageContainingAll("min", "-7");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> all.withLow(-7))
        .withMessageContainingAll("low", "-7");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> all.withHigh(-7))
        .withMessageContainingAll("high", "-7");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> all.withMax(-7))
        .withMessageContainingAll("max", "-7");
  }

  @Test
  void equalityCoversAllFourValues() {
    Limits same = Limits.none().withMax(4).withHigh(3).withLow(2).withMin(1);
    assertThat(all)
        .isEqualTo(same)
        .hasSameHashCodeAs(same)
        .isNotIn(all.withMin(9), all.withLow(9), all.withHigh(9), all.withMax(9));
  }

  @Test
  void anAbsentLimitPrintsAsNone() {
    assertThat(Limits.none().withMax(5)).hasToString("Limits[min=0, low=0, high=none, max=5]");
  }

  private static List<Long> values(Limits limits) {
    return List.of(limits.min(), limits.low(), limits.high(), limits.max());
  }
}
