package io.shrinker.core.group;

/** What a group knows of one shrinker's account in it. */
public interface AccountView {
  /** Returns the shrinker's name. */
  String shrinkerName();

  /** Returns the bytes charged. */
  long bytes();

  /**
   * Returns its part of a counter of scans. A group's own counters leave its present accounts out,
   * so that a visit to a leaf writes to no counter that is shared.
   */
  long counted(GroupCounter event);
}
