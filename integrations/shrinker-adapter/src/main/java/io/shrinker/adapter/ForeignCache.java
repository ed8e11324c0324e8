package io.shrinker.adapter;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.LongPredicate;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/** Another library's cache. No method may load a value, or count as a use of one. Thread-safe. */
public interface ForeignCache<K, V> {
  /** Returns about how many entries there are. Must be cheap, and take no lock. */
  long size();

  /** Returns whether {@link #size} also counts loads in flight, which no walk shows. */
  default boolean countsLoads() {
    return false;
  }

  /** Returns the cache's own map view, for weakly consistent walks. */
  Map<K, V> asMap();

  /** Has the cache drop what has expired or been collected. */
  void cleanUp();

  /**
   * Removes an entry and returns its weight; empty if it is not there, or must stay.
   *
   * @param seen the value that a walk found, for a cache that cannot be read without side effects;
   *     null only for a key from {@link #coldest}
   * @param approval is asked, just before the removal, whether an entry of that weight may go. An
   *     entry that the cache itself pins weighs 0.
   */
  OptionalLong evict(
      K key, @Nullable V seen, ToLongBiFunction<K, V> weigher, LongPredicate approval);

  /** Runs many evictions as fast as can be, even if the cache's writers must wait meanwhile. */
  default void inBulk(Runnable evictions) {
    evictions.run();
  }

  /** Returns up to that many keys, least valuable first; empty if the cache shows no order. */
  default Optional<List<K>> coldest(int limit) {
    return Optional.empty();
  }

  /** Returns whether evicting by {@link #coldest} alone could keep unused entries for good. */
  default boolean orderIsStale() {
    return false;
  }

  /** Returns the bytes of all entries, if the cache keeps that sum itself. */
  default OptionalLong bytes() {
    return OptionalLong.empty();
  }

  /** Returns whether the cache pins no entry, and {@link #clear} allocates nothing for each. */
  default boolean clearsQuickly() {
    return false;
  }

  /** Removes every entry. */
  void clear();

  /** Returns a new cache of the same library, which holds those entries and starts no thread. */
  ForeignCache<Integer, Integer> newScratch(Map<Integer, Integer> entries);
}
