package io.shrinker.api.internal;

import io.shrinker.api.Group;
import io.shrinker.api.Shrinker;

/** A shrinker that holds its objects through soft references where its accounts allow that. */
public interface SoftShrinker extends Shrinker {
  /**
   * Touches a group's soft references, uncharges what the collector has taken, and applies {@link
   * CacheAccount#strongBytes}. Called after collections and after a change of limits, perhaps while
   * a scan runs.
   *
   * @return the bytes that the collector may take now
   */
  long refresh(Group group);
}
