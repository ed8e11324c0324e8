package io.shrinker.core.group;

import io.shrinker.api.Reservation;

/** What the tree needs from reclaim. Arguments have been checked, and no lock is held. */
public interface ReclaimHooks {
  /** As a key: the charge must not be declined. */
  long NO_KEY = -1;

  /**
   * Makes room for a charge that did not fit, and adds it to the counters if that works.
   *
   * @param objectBytes the size of the whole object, of which the charge may be only the growth
   * @param key the hash of a new object's key, taken as unsigned, or {@link #NO_KEY}
   */
  boolean reclaimAndCharge(
      GroupNode group, MemoryType type, long bytes, long objectBytes, long key);

  /** Queues a group for background reclaim to its limits, or the root to its budgets. */
  void enforceLater(GroupNode group);

  /** Puts a group's new limits into effect on this thread. */
  void enforceNow(GroupNode group);

  long reclaim(GroupNode group, long bytes);

  long dropCaches(GroupNode group);

  Reservation reserve(GroupNode group, long bytes);

  /** Empties a subtree that has just been removed, and reparents what is left. */
  void offline(GroupNode group);
}
