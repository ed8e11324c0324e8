package io.shrinker.core.reclaim;

import io.shrinker.api.Limits;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.LimitedCounter;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a large object that may never be used again from evicting many that are in use.
 *
 * <p>Room is made before an object is stored, so a newcomer is never its own victim. Instead the
 * pass for a large one is on trial: once it finds that scans keep the small objects, rather than
 * free them, it stops and the charge is declined. The same key gets in the next time. An instance
 * serves one charge.
 */
final class Admission {
  /** A smaller share of a limit is not worth a miss: the room that it takes serves the next one. */
  static final int LARGE_DIVISOR = 32;

  /** The loss of fewer objects is soon made up, and no reason to refuse a put that can fit. */
  private static final int MANY_OBJECTS = 128;

  /** This many objects that survive their scans are a sign of use, rather than chance. */
  private static final int MIN_KEPT = 16;

  private final long bytes;
  private long kept;
  private long freed;

  private Admission(long bytes) {
    this.bytes = bytes;
  }

  /** Returns a trial, or null if the charge is not large or a protection has room for it. */
  static @Nullable Admission ifLarge(GroupNode group, long bytes, LimitedCounter full) {
    if (bytes < full.max() / LARGE_DIVISOR || !group.tree().reclaimsByWorth) {
      return null;
    }
    for (GroupNode at = group; at != null && !at.equals(full.group()); at = at.parentNode()) {
      Limits limits = at.limits();
      if (bytes <= Math.max(limits.min(), limits.low()) - at.counter().usage()) {
        return null;
      }
    }
    return new Admission(bytes);
  }

  /**
   * Counts a scan that did not make enough room, of an account with that many objects of that mean
   * size.
   */
  void count(long objects, double objectBytes, long objectsScanned, long objectsFreed) {
    if (Math.min((double) objects, (double) bytes / objectBytes) >= MANY_OBJECTS) {
      kept += objectsScanned - objectsFreed;
      freed += objectsFreed;
    }
  }

  /** Returns whether many objects have stayed, and more than one for every two that went. */
  boolean isDeclined() {
    return kept >= MIN_KEPT && 2 * kept > freed;
  }
}
