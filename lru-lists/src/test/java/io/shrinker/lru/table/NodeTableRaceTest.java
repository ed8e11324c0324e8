package io.shrinker.lru.table;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.lru.CacheFixture;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Chooses the hashes, so that each growth cuts the very chain that the readers are walking. */
class NodeTableRaceTest {
  private static final int STAYING = 12;

  private final NodeTable<Integer, Integer> table = new NodeTable<>(0);
  private final AtomicBoolean done = new AtomicBoolean();

  @Test
  void aChainThatIsCutUnderAReaderHidesNothing() throws Exception {
    // These share a bucket among 32, and are spread over several among 64 or more.
    for (int key = 0; key < STAYING; key++) {
      table.growIfFull(key);
      table.add(new Node<>(key << 23, key, key));
    }
    CacheFixture.race(
        5,
        thread -> {
          try {
            if (thread == 0) {
              growAndShrink();
              return;
            }
            while (!done.get()) {
              if (thread % 2 == 0) {
                find();
              } else {
                iterate();
              }
            }
          } finally {
            done.set(true);
          }
        });
  }

  private void growAndShrink() {
    // Bounded by time, since the spinning readers leave a loaded machine little for the writer.
    long start = System.nanoTime();
    while (!done.get() && System.nanoTime() - start < 1_500_000_000) {
      List<Node<Integer, Integer>> passing =
          IntStream.range(STAYING, 100)
              .mapToObj(key -> new Node<>(Node.spread(key) | Integer.MIN_VALUE, key, key))
              .toList();
      for (Node<Integer, Integer> node : passing) {
        table.growIfFull(node.key);
        table.add(node);
      }
      passing.forEach(table::remove);
      table.shrinkIfSparse(STAYING);
    }
  }

  private void find() {
    if (table.find(STAYING - 1, (STAYING - 1) << 23) == null) {
      throw new AssertionError("a key that never left was not found");
    }
  }

  private void iterate() {
    int expected = 0;
    for (Node<Integer, Integer> node : table) {
      if (node.key != expected || ++expected == STAYING) {
        break;
      }
    }
    assertThat(expected).as("entries met, in order and once each").isEqualTo(STAYING);
  }
}
