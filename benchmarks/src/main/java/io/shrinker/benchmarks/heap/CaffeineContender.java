package io.shrinker.benchmarks.heap;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Caffeine with its default executor. It has no protection, so protected data lies beside it. */
final class CaffeineContender implements HeapContender {
  /** The key, the array's header, Caffeine's node and the map's. */
  private static final int ENTRY_OVERHEAD = 120;

  private final Cache<Integer, byte[]> cache;
  private final int valueBytes;
  private final List<byte[]> kept = new ArrayList<>();

  private CaffeineContender(Cache<Integer, byte[]> cache, int valueBytes) {
    this.cache = cache;
    this.valueBytes = valueBytes;
  }

  static HeapContender sized(long bytes, int valueBytes, int lie) {
    return new CaffeineContender(
        Caffeine.newBuilder()
            .maximumWeight(bytes)
            .weigher((Integer key, byte[] value) -> (value.length + ENTRY_OVERHEAD) / lie)
            .build(),
        valueBytes);
  }

  static HeapContender soft(int valueBytes) {
    return new CaffeineContender(Caffeine.newBuilder().softValues().build(), valueBytes);
  }

  @Override
  public byte[] get(Integer key, Function<Integer, byte[]> loader) {
    return cache.get(key, loader);
  }

  @Override
  public long bytes() {
    return (cache.estimatedSize() + kept.size()) * (valueBytes + ENTRY_OVERHEAD);
  }

  @Override
  public void protect(long bytes) {
    while ((long) kept.size() * (valueBytes + ENTRY_OVERHEAD) < bytes) {
      kept.add(new byte[valueBytes]);
    }
  }
}
