package io.shrinker.core.bitmap;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

class SparseBitmapTest {
  private final SparseBitmap<String> bitmap = new SparseBitmap<>();

  @Test
  void agreesWithSortedCollections() {
    Random random = new Random(1);
    TreeMap<Integer, String> values = new TreeMap<>();
    TreeSet<Integer> marks = new TreeSet<>();
    for (int step = 0; step < 20_000; step++) {
      int slot = random.nextInt(6) * 1_024 + 29 + random.nextInt(6);
      int choice = random.nextInt(5);
      if (!values.containsKey(slot)) {
        if (choice == 0) {
          values.put(slot, "v" + step);
          bitmap.put(slot, values.get(slot));
        }
      } else if (choice < 2) {
        bitmap.mark(slot);
        marks.add(slot);
      } else if (choice == 2) {
        bitmap.remove(slot, "another value");
        bitmap.clearIfEmpty(slot, value -> false);
      } else if (choice == 3) {
        bitmap.clearIfEmpty(slot, value -> true);
        marks.remove(slot);
      } else {
        bitmap.remove(slot, values.remove(slot));
        marks.remove(slot);
      }
      assertThat(bitmap.get(slot)).isEqualTo(values.get(slot));
      assertThat(bitmap.isMarked(slot)).isEqualTo(marks.contains(slot));
      assertThat(bitmap.nextMarked(slot))
          .isEqualTo(Optional.ofNullable(marks.ceiling(slot)).orElse(-1));
      assertThat(bitmap.values()).isEqualTo(List.copyOf(values.values()));
      assertThat(bitmap.end()).isEqualTo(values.isEmpty() ? 0 : (values.lastKey() | 31) + 1);
    }
  }

  @Test
  void aTestThatThrowsLeavesTheMark() {
    bitmap.put(31, "value");
    bitmap.mark(31);
    assertThatIllegalStateException()
        .isThrownBy(
            () ->
                bitmap.clearIfEmpty(
                    31,
                    value -> {
                      throw new IllegalStateException();
                    }));
    assertThat(bitmap.isMarked(31)).isTrue();
    bitmap.clearIfEmpty(31, value -> true);
    assertThat(bitmap.isMarked(31)).isFalse();
  }

  @Test
  void aSlotStaysVisibleWhileItIsCheckedAndKeepsAMarkMadeMeanwhile() {
    bitmap.put(3, "value");
    bitmap.mark(3);
    bitmap.clearIfEmpty(
        3,
        value -> {
          assertThat(bitmap.nextMarked(0)).isEqualTo(3);
          bitmap.mark(3);
          bitmap.clearIfEmpty(3, again -> true); // One check at a time: this does nothing.
          return true;
        });
    assertThat(bitmap.isMarked(3)).isTrue();
  }

  @Test
  void idsAreAlwaysTheLowestFree() {
    Random random = new Random(1);
    IdPool pool = new IdPool();
    BitSet used = new BitSet();
    for (int step = 0; step < 20_000; step++) {
      int id = random.nextInt(100);
      if (used.get(id)) {
        pool.release(id);
        used.clear(id);
      } else if (random.nextBoolean()) {
        assertThat(pool.take()).isEqualTo(used.nextClearBit(0));
        used.set(used.nextClearBit(0));
      }
    }
  }
}
