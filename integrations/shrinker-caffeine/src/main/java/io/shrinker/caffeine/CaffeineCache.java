package io.shrinker.caffeine;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy;
import io.shrinker.adapter.ForeignCache;
import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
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
  private final boolean asynchronous;

  private final Policy.@Nullable Eviction<K, V> ownWeights;

  /** The cache's own weights, if they are bytes. */
  private final Policy.@Nullable Eviction<K, V> byteWeights;

  CaffeineCache(Cache<K, V> cache, Policy.@Nullable Eviction<K, V> byteWeights) {
    CaffeineVersion.check(Policy.Eviction.class);
    this.cache = Objects.requireNonNull(cache, "cache");
    this.byteWeights = byteWeights;
    this.ownWeights = cache.policy().eviction().filter(Policy.Eviction::isWeighted).orElse(null);
    // The synchronous view of an AsyncCache has no public type, so it is known by its map's class.
    this.asynchronous = cache.asMap().getClass().getName().contains("Async");
  }

  @Override
  public long size() {
    return cache.estimatedSize();
  }

  @Override
  public boolean countsLoads() {
    return asynchronous;
  }

  @Override
  public Map<K, V> asMap() {
    return cache.asMap();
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
    V value = seen != null ? seen : cache.policy().getIfPresentQuietly(key);
    if (value == null) {
      return OptionalLong.empty();
    }
    long weight = isPinned(key) ? 0 : weigher.applyAsLong(key, value);
    boolean removed =
        (!asynchronous || cache.policy().getIfPresentQuietly(key) != null)
            && approval.test(weight)
            && cache.asMap().remove(key, value);
    return removed ? OptionalLong.of(weight) : OptionalLong.empty();
  }

  /**
   * Each removal wakes Caffeine's executor, and frees nothing until that thread has run. Under the
   * eviction lock, which a snapshot holds, this thread does that work itself.
   */
  @Override
  public void inBulk(Runnable evictions) {
    try {
      Function<Stream<Policy.CacheEntry<K, V>>, Boolean> underLock =
          unread -> {
            evictions.run();
            return true;
          };
      if (withOrder(underLock).isPresent()) {
        return;
      }
    } catch (ConcurrentModificationException refused) {
      // Caffeine may refuse writes during a snapshot, though no version does while it is unread.
    }
    evictions.run();
  }

  @Override
  public Optional<List<K>> coldest(int limit) {
    return withOrder(
        all ->
            all.filter(entry -> entry.weight() > 0).limit(limit).map(Map.Entry::getKey).toList());
  }

  /** Applies the function to the entries, least valuable first; empty if there is no order. */
  private <T> Optional<T> withOrder(Function<Stream<Policy.CacheEntry<K, V>>, T> function) {
    Policy<K, V> policy = cache.policy();
    Optional<Policy.Eviction<K, V>> eviction = policy.eviction();
    if (eviction.isPresent()) {
      return Optional.of(eviction.get().coldest(function));
    }
    return policy
        .expireAfterAccess()
        .or(policy::expireAfterWrite)
        .map(expiry -> expiry.oldest(function));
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
    return ownWeights != null && ownWeights.weightOf(key).orElse(1) == 0;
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

  @Override
  public ForeignCache<Integer, Integer> newScratch(Map<Integer, Integer> entries) {
    // Far below its maximum, so that both the coldest and random entries are evicted.
    Cache<Integer, Integer> scratch =
        Caffeine.newBuilder().maximumSize(2L * entries.size()).executor(Runnable::run).build();
    scratch.putAll(entries);
    return new CaffeineCache<>(scratch, null);
  }
}
