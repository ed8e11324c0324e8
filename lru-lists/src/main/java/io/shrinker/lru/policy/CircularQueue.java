package io.shrinker.lru.policy;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** A first-in, first-out queue kept as a circular list and known by its newest entry alone. */
final class CircularQueue {
  private CircularQueue() {}

  /** Links {@code entry} behind {@code newest}, and returns it as the ring's new handle. */
  static PolicyNode append(@Nullable PolicyNode newest, PolicyNode entry) {
    if (newest == null) {
      entry.next = entry;
    } else {
      entry.next = newest.next;
      newest.next = entry;
    }
    return entry;
  }

  static PolicyNode oldest(PolicyNode newest) {
    return requireNonNull(newest.next);
  }

  /** Unlinks the oldest entry, and returns the ring's handle: null if it is now empty. */
  static @Nullable PolicyNode dropOldest(PolicyNode newest) {
    PolicyNode oldest = oldest(newest);
    newest.next = oldest.next;
    oldest.next = null;
    return oldest == newest ? null : newest;
  }
}
