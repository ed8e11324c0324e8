package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class CacheCollisionTest extends CacheFixture {
  private static final int KEYS = 100_000;

  private final AtomicLong comparisons = new AtomicLong();

  /** A key with a fixed hash code that counts how often it is compared. */
  private record Counted(int id, AtomicLong comparisons) implements Comparable<Counted> {
    @Override
    public int hashCode() {
      return 42;
    }

    @Override
    public boolean equals(Object other) {
      comparisons.incrementAndGet();
      return other instanceof Counted counted && counted.id == id;
    }

    @Override
    public int compareTo(Counted other) {
      comparisons.incrementAndGet();
      return Integer.compare(id, other.id);
    }
  }

  private record Unordered(int id) {
    @Override
    public int hashCode() {
      return 42;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Unordered unordered && unordered.id == id;
    }
  }

  /** "Aa" and "BB" have one hash code, and so have all strings made of as many of them. */
  private static String colliding(int number) {
    StringBuilder text = new StringBuilder();
    for (int bit = 0; bit < 17; bit++) {
      text.append((number >> bit & 1) == 0 ? "Aa" : "BB");
    }
    return text.toString();
  }

  @Test
  void comparableKeysWithOneHashCodeTakeLogarithmicWork() {
    int keys = 20_000;
    max(acme, keys / 2);
    var view = build(weighed()).in(acme);
    for (int id = 0; id < keys; id++) {
      assertThat(view.put(new Counted(id, comparisons), 1L)).isTrue();
      assertThat(view.getIfPresent(new Counted(id, comparisons))).isNotNull();
    }
    assertThat(comparisons.get() / keys).isLessThan(500);
  }

  /**
   * Quadratic work here is 10^10 string comparisons: minutes, so the fixture's timeout fails it.
   */
  @Test
  void stringsWithOneHashCodeAreAllKeptAndFound() {
    assertThat(colliding(1).hashCode()).isEqualTo(colliding(KEYS).hashCode());
    var view = build(weighed()).in(acme);
    for (int i = 0; i < KEYS; i++) {
      view.put(colliding(i), (long) i);
    }
    assertThat(view.asMap().keySet().stream().count()).isEqualTo(KEYS);
    for (int i = 0; i < KEYS; i++) {
      assertThat(view.asMap().remove(colliding(i))).isEqualTo(i);
    }
  }

  @Test
  void collidingKeysOfMixedKindsBehaveAsInAHashMap() {
    var map = build(weighed()).in(acme).asMap();
    Map<Object, Long> model = new HashMap<>();
    Random random = new Random(1);
    for (long step = 0; step < 40_000; step++) {
      int id = random.nextInt(100);
      Object key =
          switch (random.nextInt(4)) {
            case 0 -> new Counted(id, comparisons);
            case 1 -> new Unordered(id);
            case 2 -> (long) id << 32 | (id ^ 42);
            default -> id;
          };
      boolean growing = step / 2_000 % 2 == 0;
      if (random.nextInt(20) < (growing ? 17 : 1)) {
        assertThat(map.put(key, step)).isEqualTo(model.put(key, step));
      } else {
        assertThat(map.remove(key)).isEqualTo(model.remove(key));
      }
      if (step % 500 == 0) {
        assertThat(map).isEqualTo(model);
        assertThat(model).isEqualTo(map);
      }
    }
  }
}
