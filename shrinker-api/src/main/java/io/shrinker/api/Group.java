package io.shrinker.api;

import java.util.List;
import java.util.Optional;

/**
 * A node in the tree of tenants. Its usage and its limits cover its whole subtree.
 *
 * <p>Groups are compared by identity: a new group with a removed one's name is another group. A
 * negative size throws {@link IllegalArgumentException}. Thread-safe. Not for users to implement:
 * it may gain methods.
 */
public interface Group {
  /** Returns the name given to {@link #child}; the root's is empty. */
  String name();

  /** Returns the parent, which a removed group still has; empty for the root. */
  Optional<Group> parent();

  /** Returns whether this group or an ancestor has been removed. */
  boolean isRemoved();

  /**
   * Returns the names from the root down, as in {@code /acme/eu}; the root's path is {@code /}.
   * Within a name, {@code /}, {@code %} and characters that do not print are written {@code %2F},
   * or {@code %u202E} above 255, so a path is unambiguous and safe to log.
   */
  String path();

  /**
   * Finds or creates a child. Any non-empty text is one name, slashes included.
   *
   * @throws IllegalArgumentException if the name is empty
   * @throws IllegalStateException if this group is removed, or lies 256 levels below the root
   */
  Group child(String name);

  /** Finds a child without creating it. */
  Optional<Group> findChild(String name);

  /** Returns a snapshot of the children, ordered by name. */
  List<Group> children();

  /** Returns the limits in force. */
  Limits limits();

  /**
   * Replaces the limits. If usage is above the new high or max, this reclaims before it returns.
   *
   * @throws IllegalStateException if this group is removed
   */
  void setLimits(Limits limits);

  /** Returns the limits of children that were given none of their own. */
  Limits childDefaults();

  /**
   * Sets the limits of each child, present or future, on which {@link #setLimits} has not been
   * called. Grandchildren are not affected.
   *
   * @throws IllegalStateException if this group is removed
   */
  void setChildDefaults(Limits limits);

  /**
   * Returns the bytes charged and reserved in the subtree: exact at rest, and never waits for a
   * callback.
   */
  long usage();

  /** Returns a snapshot of this group's counters. */
  GroupStats stats();

  /**
   * Frees about that many bytes from the subtree, and at most one batch more. The protection of
   * descendants counts; this group's own does not. Does nothing inside a callback.
   *
   * @return the bytes freed, which fall short if no more could go now
   */
  long reclaim(long bytes);

  /**
   * Frees everything in the subtree that is not in use, ignoring protection. Does nothing inside a
   * callback.
   *
   * @return the number of objects freed
   */
  long dropCaches();

  /**
   * Sets bytes aside for working memory, reclaiming to make room. Only a max refuses; the root's
   * budget is reclaimed for, but never refuses.
   *
   * @throws MemoryLimitException if a max cannot be kept
   * @throws IllegalStateException if this group is removed
   */
  Reservation reserve(long bytes);

  /**
   * Removes this group and its subtree. What can be freed is freed; what is in use moves to the
   * parent with its charge. Shrinkers are told, children first, before this returns; one that is
   * stuck is told when it recovers. Removing again does nothing.
   *
   * @throws IllegalStateException if this is the root
   */
  void remove();
}
