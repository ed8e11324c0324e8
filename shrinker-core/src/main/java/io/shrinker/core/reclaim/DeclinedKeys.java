package io.shrinker.core.reclaim;

import com.google.common.primitives.Longs;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.core.group.GroupNode;

/**
 * The last large objects for which reclaim declined to make room, so that each gets in when it is
 * offered again, as at TinyLFU's doorkeeper (Einziger et al., 2017). One serves a whole manager.
 * Thread-safe; no lock is taken under the monitor.
 */
final class DeclinedKeys {
  /** Eight times as many large objects as one limit can hold. */
  private static final int CAPACITY = 8 * Admission.LARGE_DIVISOR;

  @GuardedBy("this")
  private final long[] keys = new long[CAPACITY];

  @GuardedBy("this")
  private int next;

  synchronized void add(GroupNode group, long hash) {
    keys[next] = key(group, hash);
    next = (next + 1) % CAPACITY;
  }

  synchronized boolean contains(GroupNode group, long hash) {
    return Longs.contains(keys, key(group, hash));
  }

  /** Keeps no group alive. */
  private static long key(GroupNode group, long hash) {
    return (long) System.identityHashCode(group) << Integer.SIZE | hash;
  }
}
