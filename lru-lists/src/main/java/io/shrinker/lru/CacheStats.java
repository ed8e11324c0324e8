package io.shrinker.lru;

import io.shrinker.lru.cache.CacheCounters;
import io.shrinker.lru.cache.CacheCounters.CacheCounter;
import io.shrinker.lru.removal.RemovalReason;

/** A snapshot of the counters of a cache, or of one group in it. Immutable. */
public final class CacheStats {
  private final CacheCounters counters;
  private final long listenerFailures;

  /** Takes ownership of the counters. */
  CacheStats(CacheCounters counters, long listenerFailures) {
    this.counters = counters;
    this.listenerFailures = listenerFailures;
  }

  /** Returns the lookups that found a value; 0 without {@code recordStats()}. */
  public long hits() {
    return counters.get(CacheCounter.HITS);
  }

  /** Returns the lookups that found none; 0 without {@code recordStats()}. */
  public long misses() {
    return counters.get(CacheCounter.MISSES);
  }

  /** Returns the share of lookups that hit, from 0 to 1; 1 if there were none. */
  public double hitRate() {
    return misses() == 0 ? 1 : (double) hits() / (hits() + misses());
  }

  /** Returns the values stored, by puts and by loads. */
  public long puts() {
    return counters.puts;
  }

  /** Returns the values that could not be stored. */
  public long refusals() {
    return counters.get(CacheCounter.REFUSALS);
  }

  /** Returns the loads that have ended, failed ones included. */
  public long loads() {
    return counters.get(CacheCounter.LOADS);
  }

  /** Returns the loads that threw. */
  public long loadFailures() {
    return counters.get(CacheCounter.LOAD_FAILURES);
  }

  /** Returns the time spent in loads, by the manager's clock. */
  public long loadNanos() {
    return counters.get(CacheCounter.LOAD_NANOS);
  }

  /** Returns the values that left for that cause. */
  public long removals(RemovalCause cause) {
    return counters.removals(RemovalReason.valueOf(cause.name()));
  }

  /** Returns how often the removal listener threw. */
  public long listenerFailures() {
    return listenerFailures;
  }

  @Override
  public String toString() {
    return "CacheStats[hits=%s, misses=%s, puts=%s, refusals=%s, loads=%s, reclaimed=%s]"
        .formatted(hits(), misses(), puts(), refusals(), loads(), removals(RemovalCause.RECLAIMED));
  }
}
