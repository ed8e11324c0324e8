package io.shrinker.examples.replay;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;

/** One Caffeine for all tenants. Made only by {@link RepeatableCaffeine}. */
public final class CaffeineBaseline implements Baseline {
  private final long capacity;

  /** Caffeine's weights are ints, so a trace with larger objects is weighed in coarser units. */
  private final long unit;

  private final Cache<String, Integer> cache;

  public CaffeineBaseline(long capacity, long heaviest) {
    this.capacity = capacity;
    this.unit = (Math.min(capacity, heaviest) - 1) / Integer.MAX_VALUE + 1;
    this.cache =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(capacity / unit)
            .weigher((String key, Integer weight) -> weight)
            .build();
  }

  @Override
  public boolean request(int tenant, String key, long weight) {
    String own = tenant + ":" + key;
    if (cache.getIfPresent(own) != null) {
      return true;
    }
    if (weight <= capacity) {
      cache.put(own, (int) ((weight - 1) / unit + 1));
    }
    return false;
  }
}
