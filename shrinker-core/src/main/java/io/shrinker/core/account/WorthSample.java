package io.shrinker.core.account;

import io.shrinker.api.WorthReport;

/** The totals of one report. A figure that was not reported is 0. For one thread at a time. */
public final class WorthSample implements WorthReport {
  long extraHits;
  long hits;
  long misses;
  long loads;
  long loadNanos;
  private boolean reported;

  /** When the report was made, by the manager's clock. */
  public long nanos;

  @Override
  public void extraHits(long total) {
    extraHits = total;
    reported = true;
  }

  @Override
  public void lookups(long hits, long misses) {
    this.hits = hits;
    this.misses = misses;
  }

  @Override
  public void loads(long count, long nanos) {
    loads = count;
    loadNanos = nanos;
  }

  public void clear() {
    extraHits = 0;
    lookups(0, 0);
    loads(0, 0);
    reported = false;
  }

  public boolean isReported() {
    return reported;
  }

  public boolean hasNegative() {
    return (extraHits | hits | misses | loads | loadNanos) < 0;
  }
}
