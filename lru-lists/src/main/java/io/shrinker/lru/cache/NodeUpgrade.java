package io.shrinker.lru.cache;

import io.shrinker.lru.expiry.ExpiringNode;
import io.shrinker.lru.expiry.ExpiryScheduler;
import io.shrinker.lru.table.Node;
import java.util.Map;
import java.util.Objects;

/**
 * Moves an entry to a larger node. A node has only the fields that its cache's settings need, but a
 * put may give any entry a lifetime. Removing the entry and adding it again would let readers miss
 * it, and would part a pinned value from its pins.
 *
 * <p>The old node loses its value and keeps its key, so a reader that has reached it looks again.
 */
final class NodeUpgrade {
  private NodeUpgrade() {}

  /** Returns the entry's node with room for a lifetime. Call with the segment marked as damaged. */
  static <K, V> Node<K, V> forLifetime(SegmentEntries<K, V> entries, Node<K, V> node) {
    Segment<K, V> segment = entries.segment;
    ExpiryScheduler expiry = Objects.requireNonNull(segment.tenant.expiry);
    if (expiry.hasRoomForLifetime(node)) {
      return node;
    }
    ExpiringNode<K, V> larger = expiry.copyWithRoomForLifetime(node);
    segment.weights.set(larger, segment.weights.of(node));
    Map<Node<K, V>, PinCount<K, V>> pinCounts = entries.pinCounts;
    PinCount<K, V> pinCount = pinCounts == null ? null : pinCounts.get(node);
    if (pinCounts != null && pinCount != null) {
      pinCounts.put(larger, pinCount);
      larger.set(Node.PINNED, true);
    }
    entries.replace(node, larger);
    node.value = null;
    if (pinCounts != null && pinCount != null) {
      pinCount.node = larger;
      pinCounts.remove(node);
    }
    segment.weights.set(node, 0);
    entries.policy.add(larger);
    entries.policy.remove(node);
    entries.schedule(larger);
    return larger;
  }
}
