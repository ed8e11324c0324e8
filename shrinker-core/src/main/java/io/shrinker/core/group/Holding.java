package io.shrinker.core.group;

/** What a group knows of one shrinker's account in it. */
public interface Holding {
  /** Returns the shrinker's name. */
  String holder();

  /** Returns the bytes charged. */
  long bytes();
}
