package io.shrinker.core.heap;

import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Tells when a collector that reports only its young collections has finished marking the old
 * generation. G1 on JDK 17 has no bean for that.
 *
 * <p>It keeps a few objects until they have aged into the old generation, each with a weak
 * reference made at the same time, and lets one go. Only a marking that began after that moment can
 * clear the reference. Then it lets the next one go. Not thread-safe.
 */
final class OldCycleDetector {
  /** HotSpot promotes an object by its sixteenth young collection at the latest. */
  private static final int COLLECTIONS_TO_AGE = 16;

  /** More than can be used up while their replacements age, at one cycle for each collection. */
  private static final int CANARIES = 2 * COLLECTIONS_TO_AGE;

  private final Queue<Canary> aging = new ArrayDeque<>();
  private @Nullable Reference<Object> released;

  private record Canary(Object object, Reference<Object> reference, long madeAt) {}

  /** Returns whether a cycle has ended since the last call, given the collections so far. */
  boolean poll(long collections) {
    while (aging.size() < CANARIES) {
      Object object = new Object();
      aging.add(new Canary(object, new WeakReference<>(object), collections));
    }
    boolean ended = released != null && released.refersTo(null);
    if (ended || released == null) {
      boolean aged = collections - aging.element().madeAt() >= COLLECTIONS_TO_AGE;
      released = aged ? aging.remove().reference() : null;
    }
    return ended;
  }
}
