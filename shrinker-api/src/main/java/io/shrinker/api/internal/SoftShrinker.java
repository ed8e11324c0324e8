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
   * @param retainer is offered each referent
   * @return the bytes behind soft references
   */
  long refresh(Group group, Retainer retainer);

  /** Keeps some soft referents strongly reachable for a time. */
  interface Retainer {
    Retainer NONE = (referent, bytes) -> {};

    /** Offers a referent that holds that many bytes. */
    void offer(Object referent, long bytes);
  }
}
