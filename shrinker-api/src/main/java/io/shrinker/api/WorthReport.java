package io.shrinker.api;

/**
 * Takes a shrinker's answer to {@link Shrinker#reportWorth}. Every figure is a running total for
 * one group, from any origin; reclaim derives the recent rates. A total that falls is taken to have
 * started anew, and a negative one is a fault of the shrinker.
 *
 * <p>Valid only during that call, on that thread. Not for users to implement: it may gain methods.
 */
public interface WorthReport {
  /**
   * Reports the misses that would have been hits with twice the memory. The usual estimate counts
   * the misses on keys that were evicted lately. Without this figure, the others are ignored.
   */
  void extraHits(long total);

  /**
   * Reports the lookups, which show whether the group uses its objects. A rough count of hits will
   * do, such as the reference bits that scans have found set. Without this figure, only extra hits
   * show use.
   */
  void lookups(long hits, long misses);

  /**
   * Reports the loads that misses caused, and the time that they took together. Without this
   * figure, a miss is taken to cost what the neighbours' misses do.
   */
  void loads(long count, long nanos);
}
