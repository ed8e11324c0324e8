package io.shrinker.guava;

import com.google.common.cache.Cache;
import io.shrinker.adapter.AdapterShrinker;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ShrinkerRegistry;
import java.util.Objects;
import java.util.function.ToLongBiFunction;

/**
 * Puts an existing Guava cache under a group, whose limits and the heap then bound it.
 *
 * <p>Usage is sampled about five times a second, so no put is refused, and the cache can exceed a
 * limit by what is put in between. Guava shows no order of use, so reclaim invalidates random
 * entries. A removal listener sees them as {@code EXPLICIT}, on the manager's executor.
 *
 * <p>The manager holds the cache until the registration is closed, which leaves the entries alone.
 * Removing the group empties the cache and closes the registration. Attach a cache only once.
 * Thread-safe.
 */
public final class GuavaAdapter {
  private GuavaAdapter() {}

  /**
   * Attaches a cache, and estimates the size of its entries.
   *
   * @param name what stats and logs call the cache
   * @return the handle whose {@code close} detaches the cache
   * @throws IllegalArgumentException if the name is empty, or the group is another manager's
   * @throws IllegalStateException if the group is removed or the manager closed
   */
  public static <K, V> Registration attach(
      ShrinkerRegistry registry, Group group, String name, Cache<K, V> cache) {
    return AdapterShrinker.attach(registry, group, name, new GuavaCache<>(cache), null);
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
    return AdapterShrinker.attach(registry, group, name, new GuavaCache<>(cache), weigher);
  }
}
