package io.shrinker.api.internal;

import io.shrinker.api.Account;

/** An account whose holder can evict in place, and can hold its objects softly. Thread-safe. */
public interface CacheAccount extends Account {
  /**
   * Like {@link #tryCharge} for an object whose key is absent, but declines a large one that would
   * evict many objects in use, unless that key was declined lately.
   */
  boolean tryAdmit(long bytes, int hash);

  /** Returns the bytes charged. */
  long bytes();

  /**
   * Returns how many of the account's bytes must stay strongly reachable: 0 if the collector may
   * take them all, and {@code Long.MAX_VALUE} if it may take none.
   */
  long strongBytes();

  /** Counts objects that the collector has taken. The holder still uncharges them. */
  void collected(long objects, long bytes);

  /** Returns a handle for one lock's share of the holder's objects. */
  InPlaceReclaim newInPlaceReclaim();
}
