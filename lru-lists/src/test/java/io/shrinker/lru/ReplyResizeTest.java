package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The table behind a reply cache is replaced as it grows and shrinks, and must lose nothing. */
class ReplyResizeTest extends ReplyFixture {
  private static final int KEYS = 20_000;

  private record Crowded(int id) implements Comparable<Crowded> {
    @Override
    public boolean equals(Object other) {
      return other instanceof Crowded that && id == that.id;
    }

    /** Every tenth key has the same hash, and so lives beside the chains. */
    @Override
    public int hashCode() {
      return id % 10 == 0 ? 0 : id;
    }

    @Override
    public int compareTo(Crowded other) {
      return Integer.compare(id, other.id);
    }
  }

  @Test
  void racingDuplicatesRunOnceWhileTheTableGrows() throws Exception {
    ReplyCache<Object, Object> cache = build(builder().initialCapacity(2 * KEYS));
    AtomicIntegerArray runs = new AtomicIntegerArray(KEYS);
    CacheFixture.race(
        4,
        thread -> {
          for (int i = 0; i < KEYS; i++) {
            int id = thread % 2 == 0 ? i : KEYS - 1 - i;
            cache.execute(new Crowded(id), () -> runs.incrementAndGet(id));
          }
        });
    assertThat(IntStream.range(0, KEYS).filter(id -> runs.get(id) != 1)).isEmpty();
    assertThat(cache.size()).isEqualTo(KEYS);
  }

  @Test
  void youngAndRunningCallsSurviveShrinkingAndLeaveFromTheirNewSlots() {
    ReplyCache<Object, Object> cache = build(builder().initialCapacity(2 * KEYS));
    call(cache, KEYS);
    advanceMillis(2000);
    IntStream.range(0, 300).forEach(id -> cache.execute(new Crowded(id), () -> id));
    cache.execute("running", root::dropCaches);

    assertThat(cache.size()).isEqualTo(301);
    assertThat(remembers(cache, "running")).isTrue();
    assertThat(IntStream.range(0, 300)).allMatch(id -> remembers(cache, new Crowded(id)));

    advanceMillis(2000);
    cache.execute("young", () -> "reply");
    root.dropCaches();
    assertThat(remembers(cache, "young")).isTrue();
    assertThat(remembers(cache, "running")).isFalse();
    assertThat(IntStream.range(0, 300)).noneMatch(id -> remembers(cache, new Crowded(id)));
  }
}
