package io.shrinker.guava;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.Weigher;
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
  private final @Nullable Weigher<K, V> ownWeigher;
  private final boolean plain;

  GuavaCache(Cache<K, V> cache) {
    this.cache = Objects.requireNonNull(cache, "cache");
    SettingsFinder.GuavaSettings<K, V> settings = SettingsFinder.find(cache);
    this.ownWeigher = settings.weigher();
    this.plain = settings.plain();
  }

  @Override
  public long size() {
    return cache.size();
  }

  @Override
  public Map<K, V> asMap() {
    return cache.asMap();
  }

  @Override
  public void cleanUp() {
    cache.cleanUp();
  }

  /** Never reads the key, since any read could start a refresh. */
  @Override
  public OptionalLong evict(
      K key, @Nullable V seen, ToLongBiFunction<K, V> weigher, LongPredicate approval) {
    V value = Objects.requireNonNull(seen);
    long weight = isPinned(key, value) ? 0 : weigher.applyAsLong(key, value);
    boolean removed = approval.test(weight) && cache.asMap().remove(key, value);
    return removed ? OptionalLong.of(weight) : OptionalLong.empty();
  }

  /** A weight of 0 is how Guava's users pin an entry. */
  private boolean isPinned(K key, V value) {
    try {
      return ownWeigher != null && ownWeigher.weigh(key, value) == 0;
    } catch (RuntimeException failure) {
      return false; // The value has changed since Guava weighed it, and must stay reclaimable.
    }
  }

  /** For a listener, Guava makes a notification of each entry before it removes any. */
  @Override
  public boolean clearsQuickly() {
    return plain;
  }

  @Override
  public void clear() {
    cache.invalidateAll();
  }

  @Override
  public ForeignCache<Integer, Integer> newScratch(Map<Integer, Integer> entries) {
    Cache<Integer, Integer> scratch = CacheBuilder.newBuilder().build();
    scratch.putAll(entries);
    return new GuavaCache<>(scratch);
  }
}
