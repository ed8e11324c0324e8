package io.shrinker.api;

/**
 * Is notified when a group is created or removed. It runs on the thread that made the change, under
 * no lock; what it throws is logged. When one thread removes a group that another has only just
 * made, the two calls can come in either order, so check {@link Group#isRemoved} after acting on a
 * creation.
 */
public interface GroupListener {
  /** Called once, after the group has joined its parent. */
  default void groupCreated(Group group) {}

  /** Called once, after the group's shrinkers have been told; children come before parents. */
  default void groupRemoved(Group group) {}

  /**
   * Called once, when the manager has closed its registrations and forgets this listener; at once,
   * if the listener is added to a closed manager.
   */
  default void managerClosed() {}
}
