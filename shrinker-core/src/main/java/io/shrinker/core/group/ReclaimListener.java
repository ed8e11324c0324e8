package io.shrinker.core.group;

import org.jspecify.annotations.Nullable;

/** Hears of each pass of reclaim, on its thread. It runs no user code and never throws. */
public interface ReclaimListener {
  /** Returns what to tell when the pass is over, or null if it is of no interest. */
  @Nullable Completion begin(GroupNode top, ReclaimCause cause);

  interface Completion {
    void end(long nanos, long objectsScanned, long objectsFreed, long bytesFreed);
  }
}
