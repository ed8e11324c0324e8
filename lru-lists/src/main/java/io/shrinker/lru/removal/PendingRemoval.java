package io.shrinker.lru.removal;

import org.jspecify.annotations.Nullable;

/** A removal that the listener has yet to hear of, and a link in a list of them. */
final class PendingRemoval<K, V> {
  final K key;
  final V value;

  /** The bytes counted in the backlog. */
  final long cost;

  final RemovalReason reason;
  @Nullable PendingRemoval<K, V> next;

  PendingRemoval(K key, V value, long cost, RemovalReason reason) {
    this.key = key;
    this.value = value;
    this.cost = cost;
    this.reason = reason;
  }
}
