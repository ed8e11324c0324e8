package io.shrinker.lru.cache;

import io.shrinker.api.WorthReport;
import io.shrinker.lru.cache.CacheCounters.CacheCounter;
import io.shrinker.lru.policy.ReuseStats;
import org.jspecify.annotations.Nullable;

/**
 * Adds up what a tenant's segments have seen of reuse. It takes no lock and allocates nothing, so
 * the totals may be a little stale. They fall when a segment is emptied, split or merged.
 */
final class TenantWorth {
  private TenantWorth() {}

  /** Returns the extra hits, and gives all the totals to the report if there is one. */
  static long sum(SegmentDirectory<?, ?> tenant, @Nullable WorthReport report) {
    long extraHits = 0;
    long hits = 0;
    long misses = 0;
    long loads = 0;
    long loadNanos = 0;
    Object snapshot = tenant.snapshot();
    for (long at = 0; at < SegmentDirectory.HASHES; ) {
      Segment<?, ?> segment = tenant.segmentIn(snapshot, (int) at);
      SegmentEntries<?, ?> entries = tenant.entriesFor((int) at);
      ReuseStats stats = entries == null ? null : entries.policy.stats();
      if (stats != null) {
        extraHits += stats.extraHits();
        hits += stats.hits();
        misses += stats.misses();
      }
      loads += segment.counters.get(CacheCounter.LOADS);
      loadNanos += segment.counters.get(CacheCounter.LOAD_NANOS);
      at = segment.end();
    }
    if (report != null) {
      report.extraHits(extraHits);
      report.lookups(hits, misses);
      report.loads(loads, loadNanos & Long.MAX_VALUE); // A sum that wraps around starts anew.
    }
    return extraHits;
  }
}
