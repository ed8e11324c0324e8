package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.atomic.LongAdder;
import org.junit.jupiter.api.Test;

/** Overwrites, of equal and of other weight. */
class CacheOverwriteTest extends CacheFixture {
  /** A value weighs 1, 1, 2, 2, 1... as it counts up. */
  private final CacheView<Object, Long> view =
      build(weighed().weigher((key, value) -> weightOf(value))).in(acme);

  private static long weightOf(long value) {
    return 1 + value / 2 % 2;
  }

  @Test
  void overwritesAreCounted() {
    Long first = 1000L;
    view.put("key", first);
    view.put("key", first);
    view.put("key", 1001L);
    assertThat(view.stats().puts()).isEqualTo(3);
    assertThat(view.stats().removals(RemovalCause.REPLACED)).isEqualTo(1);
  }

  @Test
  void aPinnedValueStaysChargedThroughAnOverwrite() {
    view.put("key", 1000L);
    try (CacheView.Pin<Long> pin = view.pin("key")) {
      view.put("key", 1001L);
      assertThat(pin.value()).isEqualTo(1000L);
      assertThat(acme.usage()).isEqualTo(2);
    }
    assertThat(acme.usage()).isEqualTo(1);
  }

  @Test
  void noIncrementIsLostToARacingUpdateOrRemoval() throws Exception {
    ConcurrentMap<Object, Long> map = view.asMap();
    LongAdder added = new LongAdder();
    LongAdder taken = new LongAdder();
    race(
        4,
        thread -> {
          SplittableRandom random = new SplittableRandom(thread);
          for (int i = 0; i < 150_000; i++) {
            if (random.nextInt(16) == 0) {
              Long value = map.remove("key");
              taken.add(value == null ? 0 : value);
            } else {
              long step = 1L + random.nextInt(2);
              map.merge("key", step, Long::sum);
              added.add(step);
            }
          }
        });
    Long left = map.get("key");
    assertThat(taken.sum() + (left == null ? 0 : left)).isEqualTo(added.sum());
    assertThat(acme.usage()).isEqualTo(left == null ? 0 : weightOf(left));
  }
}
