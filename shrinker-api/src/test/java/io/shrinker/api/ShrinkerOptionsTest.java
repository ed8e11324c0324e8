package io.shrinker.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import org.junit.jupiter.api.Test;

class ShrinkerOptionsTest {
  @Test
  void defaultsAreABatchOf128AndTwoSeeksOnTheHeap() {
    assertThat(values(ShrinkerOptions.defaults())).containsExactly(128, 2, false);
  }

  @Test
  void eachSettingChangesOneValueOfACopy() {
    ShrinkerOptions options =
        ShrinkerOptions.defaults().withOffHeap(true).withBatch(5).withSeeks(7);
    assertThat(values(options.withBatch(1))).containsExactly(1, 7, true);
    assertThat(values(options.withSeeks(0))).containsExactly(5, 0, true);
    assertThat(values(options.withOffHeap(false))).containsExactly(5, 7, false);
    assertThat(options).hasToString("ShrinkerOptions[batch=5, seeks=7, offHeap=true]");
  }

  @Test
  void badSettingsAreRefusedByName() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ShrinkerOptions.defaults().withBatch(0))
        .withMessageContainingAll("batch", "0");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ShrinkerOptions.defaults().withSeeks(-1))
        .withMessageContainingAll("seeks", "-1");
  }

  private static List<Object> values(ShrinkerOptions options) {
    return List.of(options.batch(), options.seeks(), options.offHeap());
  }
}
