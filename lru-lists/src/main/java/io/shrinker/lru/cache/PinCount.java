package io.shrinker.lru.cache;

import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.Node;
import org.jspecify.annotations.Nullable;

/** All the pins on one value. Guarded by the segment's lock. */
public final class PinCount<K, V> {
  /** Null once the value has left: a node's links would keep its whole segment reachable. */
  @Nullable Node<K, V> node;

  final int hash;
  final K key;

  /** Null until a {@link PinningLoad} has its value. */
  @Nullable V value;

  int pins;

  /** Set once the value has left. The uncharge and the listener then wait for the last pin. */
  @Nullable RemovalReason reason;

  /** Set once the value has left, and under a {@link TenantBound} from its first pin. */
  long weight;

  /** Whether a compute has stored the value again after it expired, so that it has not left. */
  boolean storedAgain;

  PinCount(Node<K, V> node, K key, V value) {
    this.node = node;
    this.hash = node.hash;
    this.key = key;
    this.value = value;
  }

  /** For a value that is yet to be loaded, and leaves for that reason unless it is stored. */
  PinCount(int hash, K key, RemovalReason reason) {
    this.hash = hash;
    this.key = key;
    this.reason = reason;
  }

  /** A handle or a compute, which has one pin while its field is set. */
  public static class PinOwner<K, V> {
    public @Nullable PinCount<K, V> pinCount;

    /** Notes that a compute stores a value, which may be the pinned value after its expiry. */
    void noteStore(V value, boolean keyIsAbsent) {
      if (pinCount != null && pinCount.value == value) {
        pinCount.storedAgain = keyIsAbsent;
      }
    }
  }
}
