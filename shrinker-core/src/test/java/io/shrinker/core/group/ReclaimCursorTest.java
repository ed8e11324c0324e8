package io.shrinker.core.group;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.MemoryManager;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ReclaimCursorTest {
  private final ReclaimCursor cursor = new ReclaimCursor();

  @Test
  void aPlaceIsKeptAtEveryDepthUntilTheWalkMovesAboveIt() {
    for (int level = 0; level < 9; level++) {
      cursor.moveToChild(level, 10 + level);
    }
    cursor.moveToAccount(9, 5);
    for (int level = 0; level < 9; level++) {
      cursor.moveToChild(level, 10 + level);
      assertThat(cursor.child(level)).isEqualTo(10 + level);
      assertThat(cursor.account(level)).isEqualTo(ReclaimCursor.PAST_ACCOUNTS);
    }
    assertThat(cursor.account(9)).isEqualTo(5);

    cursor.moveToChild(2, 99);
    assertThat(cursor.child(2)).isEqualTo(99);
    assertThat(new int[] {cursor.account(3), cursor.child(3), cursor.account(9)}).containsOnly(0);
  }

  @Test
  void aNewCursorMayStartInAnyMarkedGroupButInNoOther() {
    try (MemoryManager manager = MemoryManager.builder().watchHeap(false).jmx(false).build()) {
      GroupNode root = (GroupNode) manager.root();
      GroupNode only = (GroupNode) root.child("only");
      ((GroupNode) only.child("a")).mark(0);
      only.child("empty");
      ((GroupNode) only.child("c")).mark(0);

      // The rarest start comes once in 33 x 33 tries.
      Set<List<Integer>> starts = new HashSet<>();
      for (int i = 0; i < 100_000; i++) {
        ReclaimCursor start = ReclaimCursor.somewhereIn(root);
        if (start.account(1) == ReclaimCursor.PAST_ACCOUNTS) {
          starts.add(List.of(start.child(0), start.child(1)));
        }
      }
      assertThat(starts).containsExactlyInAnyOrder(List.of(0, 0), List.of(0, 2));
    }
  }

  @Test
  void aLapKeepsItsFirstRateAndHandsItsCountsToTheNext() {
    cursor.moveToAccount(0, 4);
    assertThat(cursor.rate(0.25)).isEqualTo(0.25);
    assertThat(cursor.rate(0.5)).isEqualTo(0.25);
    cursor.skip();
    cursor.visited(7);
    cursor.visited(3);

    cursor.rewind();
    assertThat(cursor.account(0)).isZero();
    assertThat(cursor.rate(0.5)).isEqualTo(0.5);
    assertThat(cursor.skippedLastLap()).isEqualTo(1);
    assertThat(cursor.visitsLastLap()).isEqualTo(2);
    assertThat(cursor.objectsLastLap()).isEqualTo(10);
  }
}
