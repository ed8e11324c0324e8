package io.shrinker.api;

/**
 * Tells the caches' default weigher the size of one type, wherever it stands in a key or a value.
 *
 * <p>Implementations are found by {@link java.util.ServiceLoader}, through the context class loader
 * of the thread that built the cache. If several match an object, the one with the most specific
 * type is used. Strings, boxes and primitive arrays are never passed to one.
 */
public interface TypeWeigher<T> {
  /** Returns the class or interface that this weighs, with its subtypes. */
  Class<T> type();

  /**
   * Returns the bytes of the object and of all that it keeps alive, or 0 if it is shared and no
   * entry should pay for it. This runs on many threads, under no lock, and may run more than once
   * for a put, so it must be quick and change nothing. If it throws or is negative, that is logged
   * once and the object is estimated.
   */
  long weigh(T object);
}
