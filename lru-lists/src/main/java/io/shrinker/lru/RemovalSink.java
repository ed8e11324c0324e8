package io.shrinker.lru;

import io.shrinker.api.Group;

/** Receives removals on behalf of the user's {@code RemovalListener}. */
interface RemovalSink<K, V> {
  void accept(Group group, K key, V value, RemovalReason reason);
}
