package io.shrinker.lru.weight;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The nodes of one walk, in the order in which they were reached and by the identity of their
 * objects. Unlike an {@code IdentityHashMap}, this grows without touching the objects again.
 */
final class GraphNodes {
  private GraphNode[] nodes = new GraphNode[64];
  private int[] hashes = new int[64];

  /** Open addressing, at most half full. A slot is 0, or a node's index plus 1. */
  private int[] slots = new int[128];

  private int size;

  int size() {
    return size;
  }

  GraphNode get(int index) {
    return nodes[index];
  }

  @SuppressWarnings("ReferenceEquality")
  @Nullable GraphNode find(Object object, int hash) {
    int mask = slots.length - 1;
    for (int slot = hash & mask; slots[slot] != 0; slot = (slot + 1) & mask) {
      int index = slots[slot] - 1;
      if (hashes[index] == hash && nodes[index].object == object) {
        return nodes[index];
      }
    }
    return null;
  }

  void add(GraphNode node, int hash) {
    if (size == nodes.length) {
      nodes = Arrays.copyOf(nodes, 4 * size);
      hashes = Arrays.copyOf(hashes, 4 * size);
      slots = new int[8 * size];
      for (int i = 0; i < size; i++) {
        place(i);
      }
    }
    nodes[size] = node;
    hashes[size] = hash;
    place(size++);
  }

  private void place(int index) {
    int mask = slots.length - 1;
    int slot = hashes[index] & mask;
    while (slots[slot] != 0) {
      slot = (slot + 1) & mask;
    }
    slots[slot] = index + 1;
  }
}
