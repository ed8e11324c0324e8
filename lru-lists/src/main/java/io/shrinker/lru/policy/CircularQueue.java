package io.shrinker.lru.policy;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** A first-in, first-out queue kept as a circular list and known by its newest node alone. */
final class CircularQueue {
  private CircularQueue() {}

  /** Links {@code node} behind {@code newest}, and returns it as the queue's new handle. */
  static PolicyNode append(@Nullable PolicyNode newest, PolicyNode node) {
    if (newest == null) {
      node.next = node;
    } else {
      node.next = newest.next;
      newest.next = node;
    }
    return node;
  }

  static PolicyNode oldest(PolicyNode newest) {
    return requireNonNull(newest.next);
  }

  /** Unlinks the oldest node, and returns the queue's handle: null if it is now empty. */
  static @Nullable PolicyNode dropOldest(PolicyNode newest) {
    PolicyNode oldest = oldest(newest);
    newest.next = oldest.next;
    oldest.next = null;
    return oldest == newest ? null : newest;
  }
}
