package io.shrinker.guava;

import com.google.common.cache.Cache;
import io.shrinker.adapter.ForeignCache;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.function.LongPredicate;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/** A Guava cache, as reclaim sees it. */
final class GuavaCache<K, V> implements ForeignCache<K, V> {
  private final Cache<K, V> cache;

  GuavaCache(Cache<K, V> cache) {
    this.cache = Objects.requireNonNull(cache, "cache");
  }

  @Override
  public long size() {
    return cache.size();
  }

  @Override
  public Iterable<Map.Entry<K, V>> entries() {
    return cache.asMap().entrySet();
  }

  @Override
  public void cleanUp() {
    cache.cleanUp();
  }

  /** Never reads the key, since any read could start a refresh. */
  @Override
  public OptionalLong evict(
      K key, @Nullable V seen, ToLongBiFunction<K, V> weigher, LongPredicate approval) {
    if (seen != null) {
      long weight = weigher.applyAsLong(key, seen);
      boolean removed = approval.test(weight) && cache.asMap().remove(key, seen);
      return removed ? OptionalLong.of(weight) : OptionalLong.empty();
    }
    V value = cache.asMap().remove(key);
    return value == null ? OptionalLong.empty() : OptionalLong.of(weigher.applyAsLong(key, value));
  }

  @Override
  public void clear() {
    cache.invalidateAll();
  }
}
