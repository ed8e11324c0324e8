package io.shrinker.core.group;

import static io.shrinker.core.group.SaturatingCounter.REFUSED;
import static java.lang.Long.MAX_VALUE;
import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import org.junit.jupiter.api.Test;

class SaturatingCounterTest {
  private final SaturatingCounter count = new SaturatingCounter();

  @Test
  void eachChangeReturnsTheNewSumUpToItsBoundExactly() {
    assertThat(count.add(3)).isEqualTo(3);
    assertThat(count.add(4)).isEqualTo(7);
    assertThat(count.addUpTo(4, 10)).isEqualTo(REFUSED);
    assertThat(count.addUpTo(3, 10)).isEqualTo(10);
    assertThat(count.addUpTo(0, 10)).isEqualTo(10);
    assertThat(count.addUpTo(0, 9)).isEqualTo(REFUSED);
    assertThat(count.subtract(11)).isEqualTo(REFUSED);
    assertThat(count.subtract(4)).isEqualTo(6);
    assertThat(count.subtract(6)).isZero();
  }

  @Test
  void aSumPastTheCeilingStaysExact() {
    count.add(5);
    assertThat(count.add(MAX_VALUE)).isEqualTo(MAX_VALUE);
    assertThat(count.subtract(2)).isEqualTo(MAX_VALUE);
    assertThat(count.subtract(MAX_VALUE)).isEqualTo(3);
    assertThat(count.add(MAX_VALUE - 3)).isEqualTo(MAX_VALUE);
    assertThat(count.subtract(MAX_VALUE)).isZero();
  }

  @Test
  void aSealHandsOverTheSumOnceAndRefusesAllElse() {
    count.add(MAX_VALUE);
    count.add(1);
    assertThat(count.isSealed()).isFalse();
    assertThat(count.seal()).isEqualTo(BigInteger.TWO.pow(63));
    assertThat(count.isSealed()).isTrue();
    assertThat(count.seal()).isZero();
    assertThat(count.get()).isZero();
    assertThat(new long[] {count.add(1), count.addUpTo(1, 9), count.subtract(0)})
        .containsOnly(REFUSED);
  }
}
