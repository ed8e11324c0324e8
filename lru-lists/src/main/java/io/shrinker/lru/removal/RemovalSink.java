package io.shrinker.lru.removal;

import io.shrinker.api.Group;

/** Receives removals on behalf of the user's {@code RemovalListener}. */
public interface RemovalSink<K, V> {
  void accept(Group group, K key, V value, RemovalReason reason);
}
