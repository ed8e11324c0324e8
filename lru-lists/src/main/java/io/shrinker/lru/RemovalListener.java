package io.shrinker.lru;

import io.shrinker.api.Group;

/**
 * Hears once of each value that leaves a {@link ShrinkableCache}. It runs on the manager's executor
 * under no lock: in order for each group, and for different groups at the same time. What it throws
 * is logged and counted. The builder can name another executor, or the caller's own thread.
 */
@FunctionalInterface
public interface RemovalListener<K, V> {
  /** Called when the value is neither in the cache nor pinned. */
  void onRemoval(Group group, K key, V value, RemovalCause cause);
}
