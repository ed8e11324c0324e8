package io.shrinker.caffeine;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Policy;
import io.shrinker.adapter.ForeignCache;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.LongPredicate;
import java.util.function.ToLongBiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A Caffeine cache, as reclaim sees it. */
final class CaffeineCache<K, V> implements ForeignCache<K, V> {
  /**
   * Caffeine protects entries that were read again until they fill 80% of its maximum. In a cache
   * held below that, they never age, and the "coldest" entries are the newest.
   */
  private static final double FULL_ENOUGH = 0.85;

  private final Cache<K, V> cache;

  /** The cache's own weights, if they are bytes. */
  private final Policy.@Nullable Eviction<K, V> byteWeights;

  CaffeineCache(Cache<K, V> cache, Policy.@Nullable Eviction<K, V> byteWeights) {
    this.cache = Objects.requireNonNull(cache, "cache");
    this.byteWeights = byteWeights;
  }

  @Override
  public long size() {
    return cache.estimatedSize();
  }

  @Override
  public Iterable<Map.Entry<K, V>> entries() {
    return cache.asMap().entrySet();
  }

  @Override
  public void cleanUp() {
    cache.cleanUp();
  }

  /**
   * Removes by key and value, which spares a newer value. That waits for an asynchronous load of
   * the key, so the key is read again after the weigher, which may have been slow.
   */
  @Override
  public OptionalLong evict(
      K key, @Nullable V seen, ToLongBiFunction<K, V> weigher, LongPredicate approval) {
    V value = cache.policy().getIfPresentQuietly(key);
    if (value == null || isPinned(key)) {
      return OptionalLong.empty();
    }
    long weight = weigher.applyAsLong(key, value);
    boolean removed =
        cache.policy().getIfPresentQuietly(key) != null
            && approval.test(weight)
            && cache.asMap().remove(key, value);
    return removed ? OptionalLong.of(weight) : OptionalLong.empty();
  }

  @Override
  public Optional<List<K>> coldest(int limit) {
    Policy<K, V> policy = cache.policy();
    Optional<Policy.Eviction<K, V>> eviction = policy.eviction();
    if (eviction.isPresent()) {
      return Optional.of(
          eviction.get().coldest(all -> keys(all.filter(entry -> entry.weight() > 0), limit)));
    }
    return policy
        .expireAfterAccess()
        .or(policy::expireAfterWrite)
        .map(expiry -> expiry.oldest(all -> keys(all, limit)));
  }

  @Override
  public boolean orderIsStale() {
    return cache
        .policy()
        .eviction()
        .filter(it -> it.weightedSize().orElseGet(this::size) < FULL_ENOUGH * it.getMaximum())
        .isPresent();
  }

  /** A weight of 0 is how Caffeine's users pin an entry. */
  private boolean isPinned(K key) {
    return cache.policy().eviction().filter(it -> it.weightOf(key).orElse(1) == 0).isPresent();
  }

  private List<K> keys(Stream<Policy.CacheEntry<K, V>> entries, int limit) {
    return entries.limit(limit).map(Map.Entry::getKey).toList();
  }

  @Override
  public OptionalLong bytes() {
    if (byteWeights == null) {
      return OptionalLong.empty();
    }
    cache.cleanUp(); // The sum leaves out the writes that are still in Caffeine's buffer.
    return byteWeights.weightedSize();
  }

  @Override
  public void clear() {
    cache.invalidateAll();
  }
}
