package io.shrinker.api.internal;

import io.shrinker.api.Group;

/**
 * A shrinker whose running totals for a group can be read at any time. Statistics call no user's
 * shrinker, which might block; these methods take no lock and run no user code.
 */
public interface CacheTotals {
  /** Returns the lookups that hit, or those that missed; 0 if they are not counted. */
  long lookups(Group group, boolean hit);

  /** Returns the total that {@link io.shrinker.api.WorthReport#extraHits} is given. */
  long extraHits(Group group);
}
