package io.shrinker.adapter;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.ToLongBiFunction;

/** Another library's cache. No method may load a value, or count as a use of one. Thread-safe. */
public interface ForeignCache<K, V> {
  /** Returns about how many entries there are. Must be cheap, and take no lock. */
  long size();

  /** Returns the live entries, for a weakly consistent walk. */
  Iterable<Map.Entry<K, V>> entries();

  /** Has the cache drop what has expired or been collected. */
  void cleanUp();

  /** Removes an entry and returns its weight; empty if it is not there, or must stay. */
  OptionalLong evict(K key, ToLongBiFunction<K, V> weigher);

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
