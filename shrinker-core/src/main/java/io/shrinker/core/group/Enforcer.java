package io.shrinker.core.group;

import io.shrinker.api.Reservation;

/** What the tree needs from reclaim. Arguments have been checked, and no lock is held. */
public interface Enforcer {
  /** Makes room for a charge that did not fit, and enters it in the ledgers if that works. */
  boolean admit(GroupNode group, Kind kind, long bytes);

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
  void dissolve(GroupNode group);
}
