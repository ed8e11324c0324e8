package io.shrinker.lru;

import io.shrinker.lru.front.StripedCache;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A tiny list of recent entries for each thread, searched by equality before a costly lookup.
 *
 * <p>It pays when each thread meets its keys in runs, and steps aside while it hits too seldom.
 * Whoever changes or removes a key in the table calls {@link #invalidate} afterwards.
 *
 * <p>The lists are bounded in number and held weakly, so there is nothing to charge or close.
 * Threads may share a list: the lookup must give all threads the same answers. Keys must not
 * change. Thread-safe, and takes no lock.
 */
public final class FrontCache<K, V> {
  private static final int DEFAULT_LENGTH = 4;

  /** A miss compares every entry; beyond this, hardly any table is slower than the list. */
  private static final int MAX_LENGTH = 32;

  private final StripedCache<K, V> stripes;

  private FrontCache(StripedCache<K, V> stripes) {
    this.stripes = stripes;
  }

  /** Returns a cache of 4 entries a thread before a lookup, which gives null for an absent key. */
  public static <K, V> FrontCache<K, V> of(Function<? super K, ? extends @Nullable V> lookup) {
    return of(DEFAULT_LENGTH, lookup);
  }

  /**
   * Returns a cache of that many entries a thread.
   *
   * @throws IllegalArgumentException unless the length is from 1 to 32
   */
  public static <K, V> FrontCache<K, V> of(
      int length, Function<? super K, ? extends @Nullable V> lookup) {
    if (length < 1 || length > MAX_LENGTH) {
      throw new IllegalArgumentException(
          "length must be from 1 to " + MAX_LENGTH + ", but is " + length);
    }
    return new FrontCache<>(new StripedCache<>(length, Objects.requireNonNull(lookup, "lookup")));
  }

  /** Returns the key's value. Neither a null from the lookup nor what it throws is remembered. */
  public @Nullable V get(K key) {
    return stripes.get(Objects.requireNonNull(key, "key"));
  }

  /**
   * Call this after changing the table. No {@link #get} that starts after it returns, on any
   * thread, gives a value that was looked up before it. Takes constant time.
   */
  public void invalidate(K key) {
    stripes.invalidate(Objects.requireNonNull(key, "key"));
  }

  /** As {@link #invalidate}, for every key. */
  public void invalidateAll() {
    stripes.invalidateAll();
  }
}
