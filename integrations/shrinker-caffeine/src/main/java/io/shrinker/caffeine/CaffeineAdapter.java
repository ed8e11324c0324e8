package io.shrinker.caffeine;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Policy;
import io.shrinker.adapter.AdapterShrinker;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ShrinkerRegistry;
import java.util.Objects;
import java.util.function.ToLongBiFunction;

/**
 * Puts an existing Caffeine cache under a group, whose limits and the heap then bound it. For an
 * {@code AsyncCache}, attach its {@code synchronous()} view.
 *
 * <p>Usage is sampled about five times a second, so no put is refused, and the cache can exceed a
 * limit by what is put in between. Reclaim invalidates the coldest entries of a cache that has a
 * maximum, the oldest of one that only has a fixed expiry, and random ones otherwise. Well below
 * its maximum, a cache's order grows stale, so a quarter of the victims are random there. A removal
 * listener sees them as {@code EXPLICIT}. The cache's own maximum is never changed.
 *
 * <p>The manager holds the cache until the registration is closed, which leaves the entries alone.
 * Removing the group empties the cache and closes the registration. Attach a cache only once.
 * Thread-safe.
 */
public final class CaffeineAdapter {
  private CaffeineAdapter() {}

  /**
   * Attaches a cache, and estimates the size of its entries.
   *
   * @param name what stats and logs call the cache
   * @return the handle whose {@code close} detaches the cache
   * @throws IllegalArgumentException if the name is empty, or the group is another manager's
   * @throws IllegalStateException if the group is removed, the manager closed, or Caffeine older
   *     than 3.0.6
   */
  public static <K, V> Registration attach(
      ShrinkerRegistry registry, Group group, String name, Cache<K, V> cache) {
    return AdapterShrinker.attach(registry, group, name, new CaffeineCache<>(cache, null), null);
  }

  /**
   * Attaches a cache as {@link #attach(ShrinkerRegistry, Group, String, Cache)} does, with a
   * weigher.
   *
   * @param weigher gives all the bytes that an entry holds; it is asked about a sample of entries,
   *     again and again. What it throws now is passed on, and later it is logged.
   */
  public static <K, V> Registration attach(
      ShrinkerRegistry registry,
      Group group,
      String name,
      Cache<K, V> cache,
      ToLongBiFunction<? super K, ? super V> weigher) {
    Objects.requireNonNull(weigher, "weigher");
    return AdapterShrinker.attach(registry, group, name, new CaffeineCache<>(cache, null), weigher);
  }

  /**
   * Attaches a cache whose own weigher gives bytes, as {@link #attach(ShrinkerRegistry, Group,
   * String, Cache)} does. The charge is Caffeine's weighted size, so each sample is exact.
   *
   * @throws IllegalArgumentException also if the cache was built without {@code maximumWeight}
   */
  public static <K, V> Registration attachWeighted(
      ShrinkerRegistry registry, Group group, String name, Cache<K, V> cache) {
    Policy.Eviction<K, V> weights =
        Objects.requireNonNull(cache, "cache")
            .policy()
            .eviction()
            .filter(Policy.Eviction::isWeighted)
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "attachWeighted needs a cache built with maximumWeight and a weigher;"
                            + " use attach for any other"));
    return AdapterShrinker.attach(
        registry,
        group,
        name,
        new CaffeineCache<>(cache, weights),
        (key, value) -> weights.weightOf(key).orElse(0));
  }
}
