package io.shrinker.core.group;

import io.shrinker.api.Reservation;

/** What the tree needs from reclaim. Arguments have been checked, and no lock is held. */
public interface ReclaimHooks {
  /**
   * Makes room for a charge that did not fit, and adds it to the counters if that works.
   *
   * @param objectBytes the size of the whole object, of which the charge may be only the growth
   */
  boolean admit(GroupNode group, MemoryType type, long bytes, long objectBytes);

  /** Has the background bring a group under its limits, or the root under its budgets. */
  void enforceLater(GroupNode group);

  /** Brings a group under its limits on this thread. */
  void enforceNow(GroupNode group);

  /** See {@link io.shrinker.api.Group#reclaim}. */
  long reclaim(GroupNode group, long bytes);

  /** See {@link io.shrinker.api.Group#dropCaches}. */
  long drop(GroupNode group);

  /** See {@link io.shrinker.api.Group#reserve}. */
  Reservation reserve(GroupNode group, long bytes);

  /** Empties and dissolves a subtree that has just been marked as removed. */
  void offline(GroupNode group);
}
