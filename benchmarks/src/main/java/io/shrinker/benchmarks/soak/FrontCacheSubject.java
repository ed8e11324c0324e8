package io.shrinker.benchmarks.soak;

import io.shrinker.lru.FrontCache;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLongArray;

/** A {@link FrontCache} before a table of counters that only rise, so that staleness shows. */
final class FrontCacheSubject implements Subject {
  private static final int KEYS = 6;

  private final SoakContext context;
  private final AtomicLongArray table = new AtomicLongArray(KEYS);
  private final AtomicLongArray invalidated = new AtomicLongArray(KEYS);
  private final FrontCache<Integer, Reading> front;

  private record Reading(int key, long count) {}

  FrontCacheSubject(SoakContext context) {
    this.context = context;
    front =
        FrontCache.of(
            key -> {
              Reading reading = new Reading(key, table.get(key));
              context.faults().strike();
              return reading;
            });
  }

  @Override
  public void act(Tenant tenant) {
    int key = context.faults().random().nextInt(KEYS);
    for (int run = 0; run < 8; run++) {
      if (context.faults().oneIn(16)) {
        long count = table.incrementAndGet(key);
        front.invalidate(key);
        invalidated.accumulateAndGet(key, count, Math::max);
      }
      long least = invalidated.get(key);
      Reading read = Objects.requireNonNull(front.get(key));
      context.failures().check(read.key() == key && read.count() >= least, "stale front", read);
    }
  }
}
