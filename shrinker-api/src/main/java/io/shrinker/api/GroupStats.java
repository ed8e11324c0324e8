package io.shrinker.api;

import java.util.Map;

/**
 * A snapshot of one group's counters. Counts run from the group's creation and cover its subtree,
 * removed descendants included, unless a method says otherwise. Immutable. Not for users to
 * implement: it may gain methods.
 */
public interface GroupStats {
  /** Returns the bytes charged and reserved. */
  long usage();

  /** Returns the highest usage so far. */
  long peak();

  /** Returns the part of the usage that open reservations hold. */
  long reserved();

  /** Returns the part of the usage that off-heap shrinkers hold. */
  long offHeap();

  /**
   * Returns the bytes that each shrinker holds in this very group, by name, largest first.
   * Shrinkers of one name are added together, and those that hold nothing are left out.
   */
  Map<String, Long> bytesByShrinker();

  /**
   * Returns the lookups that hit in this very group, in the open caches that have {@code
   * recordStats()}.
   */
  long hits();

  /** Returns the lookups that missed, counted as {@link #hits} are. */
  long misses();

  /**
   * Estimates the extra hits a second that one more MiB would bring this very group, in the cache
   * that would gain most. It is an average over about a minute, and 0 unless a limit has made a
   * shrinker that {@linkplain Shrinker#reportWorth reports its worth} evict.
   */
  double worth();

  /** Returns the objects scanned. */
  long objectsScanned();

  /** Returns the objects that scans freed, or that the garbage collector took from a cache. */
  long objectsFreed();

  /** Returns the bytes of the {@linkplain #objectsFreed objects freed}. */
  long bytesFreed();

  /** Returns the time spent in reclaim that was aimed at this group or a descendant. */
  long reclaimNanos();

  /** Returns how often such reclaim entered a group below its target. */
  long groupsVisited();

  /** Returns how often memory was taken from under a low protection. */
  long lowEvents();

  /** Returns how often usage was found above a high limit, and reclaim began. */
  long highEvents();

  /** Returns how often a charge met a max, or usage was found above one. */
  long maxEvents();

  /** Returns the charges and reservations that were refused. */
  long refusals();
}
