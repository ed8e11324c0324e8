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

  /** Returns the live entries, for a weakly consistent walk. */
  Iterable<Map.Entry<K, V>> entries();

  /** Has the cache drop what has expired or been collected. */
  void cleanUp();

  /**
   * Removes an entry and returns its weight; empty if it is not there, or must stay.
   *
   * @param seen the value that a walk found, for a cache that cannot be read without side effects;
   *     if null, such a cache removes the key without asking for approval
   * @param approval is asked, just before the removal, whether an entry of that weight may go
   */
  OptionalLong evict(
      K key, @Nullable V seen, ToLongBiFunction<K, V> weigher, LongPredicate approval);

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

  /** Removes every entry. */
  void clear();
}
