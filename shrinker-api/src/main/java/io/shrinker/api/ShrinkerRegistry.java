package io.shrinker.api;

/**
 * Where holders register, and the root of the groups that they charge. Thread-safe. Not for users
 * to implement: it may gain methods.
 */
public interface ShrinkerRegistry {
  /** Returns the group that contains all others. */
  Group root();

  /** Registers a shrinker with {@link ShrinkerOptions#defaults()}. */
  default Registration register(String name, Shrinker shrinker) {
    return register(name, shrinker, ShrinkerOptions.defaults());
  }

  /**
   * Registers a shrinker, which is held until its registration is closed. Never waits for reclaim.
   *
   * @param name what stats and logs call it; need not be unique
   * @throws IllegalArgumentException if the name is empty
   * @throws IllegalStateException if the manager is closed
   */
  Registration register(String name, Shrinker shrinker, ShrinkerOptions options);

  /** Tells the listener about each group that is made or removed from now on. */
  void addGroupListener(GroupListener listener);

  /** Undoes {@link #addGroupListener}. Does nothing for a listener that was not added. */
  void removeGroupListener(GroupListener listener);
}
