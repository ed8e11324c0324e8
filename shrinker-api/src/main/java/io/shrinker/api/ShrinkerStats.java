package io.shrinker.api;

/**
 * A snapshot of one shrinker's counters, over all groups and since it registered. Immutable. Not
 * for users to implement: it may gain methods.
 */
public interface ShrinkerStats {
  /** Returns the {@linkplain Registration#id ID}. */
  int id();

  /** Returns the name given at registration. */
  String name();

  /** Returns the options given at registration. */
  ShrinkerOptions options();

  /** Returns the bytes charged now. */
  long bytes();

  /** Returns the calls to {@link Shrinker#count}. */
  long countCalls();

  /** Returns the calls to {@link Shrinker#scan}. */
  long scanCalls();

  /** Returns the objects that scans freed. */
  long objectsFreed();

  /** Returns the time in count and scan. For small accounts it is estimated from a sample. */
  long callbackNanos();

  /** Returns how often a callback threw, gave an impossible answer, re-entered reclaim or hung. */
  long failures();

  /** Returns the objects whose scan is deferred after {@link ScanResult#stop}. */
  long debt();

  /** Returns whether a callback is past its deadline now, so that reclaim skips the shrinker. */
  boolean isStuck();
}
