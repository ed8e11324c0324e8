package io.shrinker.adapter;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.ScanRequest;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Evicts from a small cache of the library's own, so that the first real batch is quick.
 *
 * <p>A first batch loads classes and links lambdas, here and in the cache's library. That takes
 * longer than a spike takes to fill the heap, and in a full heap it cannot finish at all.
 */
final class EvictionWarmup implements Account {
  /** Enough calls for the JIT to optimize what an emergency runs for each victim. */
  private static final int ENTRIES = 16_384;

  private static final int ENTRIES_IN_ORDER = 1024;

  private static final Set<Class<?>> LIBRARIES = ConcurrentHashMap.newKeySet();

  private EvictionWarmup() {}

  /** Runs once for each library. The group only names the request, and is not charged. */
  static void runOnce(ForeignCache<?, ?> cache, Group group) {
    if (!LIBRARIES.add(cache.getClass())) {
      return;
    }
    Map<Integer, Integer> entries = new HashMap<>();
    for (int key = 0; key < ENTRIES; key++) {
      entries.put(key, key);
    }
    ForeignCache<Integer, Integer> toClear = cache.newScratch(entries);
    if (toClear.clearsQuickly()) {
      toClear.clear();
    }
    AtomicBoolean inEmergency = new AtomicBoolean();
    SampledAccount<Integer, Integer> sampled =
        new SampledAccount<>(
            "warm-up",
            cache.newScratch(entries),
            null,
            new EvictionWarmup(),
            () -> 0,
            inEmergency::get);
    sampled.sample();
    for (int objects : new int[] {ENTRIES_IN_ORDER, ENTRIES}) {
      ScanRequest request = ScanRequest.of(group, objects, Long.MAX_VALUE, false);
      AdapterShrinker.await(AdapterShrinker.submit(Runnable::run, sampled.newBatch(request)));
      inEmergency.set(true);
    }
  }

  @Override
  public boolean tryCharge(long bytes) {
    return true;
  }

  @Override
  public void charge(long bytes) {}

  @Override
  public void uncharge(long bytes) {}

  @Override
  public void markNonEmpty() {}
}
