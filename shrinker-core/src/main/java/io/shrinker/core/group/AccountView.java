package io.shrinker.core.group;

/** What a group knows of one shrinker's account in it. */
public interface AccountView {
  String shrinkerName();

  long bytes();

  /** Returns the lookups that hit, or those that missed; 0 if they are not counted. */
  long lookups(boolean hit);

  /** Returns the extra hits a second that one more MiB would bring. */
  double worth();

  /**
   * Returns this account's part of a scan counter. The group's own counters leave out its open
   * accounts, so that a visit to a leaf writes to no shared counter.
   */
  long counted(GroupEvent event);
}
