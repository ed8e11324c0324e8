package io.shrinker.lru.removal;

/** Takes one tenant's removals to the listener. */
public interface RemovalDelivery<K, V> {
  /** Notes a removal. Runs no user code; call {@link #flush} after releasing the segment's lock. */
  void add(K key, V value, long weight, RemovalReason reason);

  /** Delivers what has been added, or starts a task for that. Call under no lock. */
  void flush();

  /**
   * Waits while the backlog is too large and the listener makes progress. Call under no lock.
   *
   * @return whether the listener has stalled, so that the write must be refused
   */
  boolean awaitBacklogOrStall();

  /** Returns how often the listener has thrown. */
  long failures();
}
