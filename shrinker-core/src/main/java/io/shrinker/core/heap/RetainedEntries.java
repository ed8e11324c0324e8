package io.shrinker.core.heap;

import io.shrinker.api.internal.SoftShrinker.Retainer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Keeps some soft entries strongly reachable until the next full collection has ended.
 *
 * <p>When G1 runs out of regions, a young collection fails and a full one follows in the same
 * pause. HotSpot judges the age of soft references by the space that the first left. If that is
 * under a megabyte, it clears them all, however much garbage the second frees. No touch can come
 * between the two, and no sign comes before them, so a part of the caches is always retained. That
 * ends with the full collection, which may have found the heap full of live data.
 *
 * <p>One thread adds entries. Any thread may release them, which allocates nothing.
 */
final class RetainedEntries implements Retainer {
  private volatile @Nullable List<Object> referents;

  /** The last choice, which must hold until the next is complete. */
  @SuppressWarnings("UnusedVariable") // It only keeps them reachable.
  private volatile @Nullable List<Object> previous;

  private volatile long fullCollections;
  private long wanted;
  private long bytesLeft;

  /** Starts anew, to keep up to that many bytes while the count of full collections is that. */
  void begin(long bytes, long fullCollections) {
    previous = bytes > 0 ? referents : null;
    this.fullCollections = fullCollections;
    wanted = bytes;
    bytesLeft = bytes;
    referents = bytes > 0 ? new ArrayList<>() : null;
  }

  @Override
  public void offer(Object referent, long bytes) {
    List<Object> kept = referents;
    if (kept != null && bytes <= bytesLeft) {
      bytesLeft -= bytes;
      kept.add(referent);
    }
  }

  void end() {
    previous = null;
  }

  boolean isOn() {
    return referents != null;
  }

  /** Returns whether the last choice is too far from that many bytes to wait for the next GC. */
  boolean isFarFrom(long bytes) {
    return isOn() ? Math.abs(bytes - wanted) > wanted / 8 : bytes > 0;
  }

  void release() {
    referents = null;
    previous = null;
  }

  /** Lets go of all entries, unless that is still the count of full collections. */
  void releaseUnless(long fullCollections) {
    if (fullCollections != this.fullCollections) {
      release();
    }
  }
}
