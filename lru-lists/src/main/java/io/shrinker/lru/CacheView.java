package io.shrinker.lru;

import io.shrinker.api.Group;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiPredicate;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One group's part of a {@link ShrinkableCache}, with a key space of its own.
 *
 * <p>Null keys and values throw {@link NullPointerException}. Once the group is removed or the
 * cache closed, the view misses and refuses puts. Thread-safe; reads take no lock. Not for users to
 * implement: it may gain methods.
 */
public interface CacheView<K, V> {
  /** Returns the group that this view's entries are charged to. */
  Group group();

  /** Returns the key's value, or null if there is none. Does not wait for a load. */
  @Nullable V getIfPresent(K key);

  /**
   * Returns the key's value, loading it on a miss.
   *
   * <p>The loader runs on this thread under no lock, and may use the cache. Other callers of the
   * same key wait, and share its value or its exception. The value is returned even if it cannot be
   * cached, and is not cached if the key was put or invalidated in the meantime.
   *
   * <p>A waiter runs its own loader if the loading thread is interrupted or overflows its stack, or
   * once the load has taken a minute.
   *
   * @return null only if the loader returned null, which is not cached
   * @throws IllegalStateException if the load would wait for itself
   */
  @Nullable V get(K key, Function<? super K, ? extends @Nullable V> loader);

  /**
   * Like {@link #get}, for a loader that returns a future; the two forms share their loads. The
   * loader is called on this thread, and what it throws fails the result. Cancelling the result
   * affects neither the load nor other callers. A caller that has waited and must then load for
   * itself has its loader called on the manager's executor.
   */
  CompletableFuture<@Nullable V> getAsync(
      K key, Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader);

  /**
   * Returns the values of several keys, and loads the missing ones by one call of the loader.
   *
   * <p>The loader gets the keys that have no value and that nobody is loading yet, and is not
   * called if there are none. A key that it leaves out is absent, and other keys that it returns
   * are ignored. The call then waits for the keys that others are loading, so overlapping calls
   * load each key once and cannot deadlock. Each key follows the rules of {@link #get}: if another
   * thread's load is given up, the loader is called again for that key.
   *
   * @return an unmodifiable map of the keys that have a value, in the order given
   */
  Map<K, V> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader);

  /**
   * Stores a value, evicting other entries where a limit demands it.
   *
   * @return false if no room could be made, the listener has stalled, the group is removed or the
   *     cache is closed; any old value then leaves as {@link RemovalCause#REPLACED}
   * @throws IllegalArgumentException if the weigher returns a negative weight; nothing changes
   */
  boolean put(K key, V value);

  /**
   * Like {@link #put(Object, Object)}, for a value that expires that long after this call. The
   * lifetime takes the place of the cache's {@code expireAfterWrite} and {@code expireAfter} until
   * the key's next write, and needs neither. Zero means at once.
   *
   * @throws IllegalArgumentException if the lifetime is negative; nothing changes
   */
  boolean put(K key, V value, Duration lifetime);

  /** Keeps the key's present value in use until the result is closed; null if there is none. */
  @Nullable Pin<V> pin(K key);

  /**
   * Gets or loads the key's value as {@link #get} does, and pins it in the same step.
   *
   * <p>Every value that the loader returns reaches the removal listener exactly once, after its
   * last pin closes. That holds even if the value was refused, or its key was put or invalidated
   * during the load. So the listener can safely close files and buffers.
   *
   * @return null only if the loader returned null
   */
  @Nullable Pin<V> pin(K key, Function<? super K, ? extends @Nullable V> loader);

  /** Removes the key's value, and keeps a load of it that is under way from being cached. */
  void invalidate(K key);

  /**
   * Removes the entries that pass a test, which runs under no lock and visits every entry.
   *
   * <p>This does not wait for loads that are under way. Their values are tested as they arrive, on
   * the loading thread and perhaps after this call has returned, and are not kept if they pass. A
   * later read of such a key waits for the load, and loads again only if the value was not kept.
   */
  void invalidateIf(BiPredicate<? super K, ? super V> test);

  /** Invalidates every key of this group. */
  void invalidateAll();

  /** Returns the number of entries. */
  long size();

  /** Returns the bytes charged for the entries, and for removed values that are still pinned. */
  long bytes();

  /** Returns a snapshot of this group's counters. */
  CacheStats stats();

  /**
   * Returns this view as a map. A write that is refused acts as if the entry had been evicted at
   * once. {@code computeIfAbsent} loads as {@link #get} does, but returns a value that was put
   * meanwhile; iteration is weakly consistent, and does not count as use.
   *
   * <p>{@code compute}, {@code computeIfPresent} and {@code merge} are atomic, and run their
   * function once under no lock. Writes of that key through the map wait for the function; {@link
   * #put} and {@link #invalidate} win without waiting. A function that writes its own key gets an
   * {@link IllegalStateException}.
   */
  ConcurrentMap<K, V> asMap();

  /**
   * A value that is in use. Until every pin on it is closed, it stays charged, is not evicted, and
   * is not given to the removal listener, even if its key is replaced, invalidated or expired.
   * Thread-safe. Not for users to implement: it may gain methods.
   */
  interface Pin<V> extends AutoCloseable {
    /** Returns the value that was pinned. */
    V value();

    /** Lets the value go. Closing again does nothing. */
    @Override
    void close();
  }
}
