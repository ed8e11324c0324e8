package io.shrinker.api;

/**
 * Bytes set aside by {@link Group#reserve}. They count as usage, and cannot be reclaimed, until
 * this is closed. Thread-safe. Not for users to implement: it may gain methods.
 */
public interface Reservation extends AutoCloseable {
  /** Gives the bytes back. Closing again does nothing. */
  @Override
  void close();
}
