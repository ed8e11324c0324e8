package io.shrinker.core.heap;

import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.reclaim.HeldBytes;
import io.shrinker.core.reclaim.Reclaimer;
import java.lang.ref.SoftReference;

/**
 * Decides when the caches hold their entries softly, and refreshes them after collections. For the
 * watcher thread alone, except where a method says otherwise.
 *
 * <p>HotSpot clears a soft reference that has gone unused for a second for each free megabyte, and
 * a use only stamps the time of the last collection. So the references are touched right after
 * collections, and never while there are none.
 */
final class SoftHolders {
  /** Caches under this share of the heap stay strong: they could not save the JVM. */
  private static final double SOFT_ABOVE = 1.0 / 16;

  /** Refreshes lie this many times their own length apart, which bounds their cost. */
  private static final int IDLE_RATIO = 50;

  private static final long MAX_PAUSE_NANOS = 500_000_000;

  final RetainedEntries retained = new RetainedEntries();
  private final GroupNode root;
  private final Reclaimer reclaimer;
  private final HeapLayout layout;

  /** With this option at 0, any two collections in a row would empty the caches. */
  private final boolean referencesLast = GcBeans.vmOption("SoftRefLRUPolicyMSPerMB") != 0;

  /**
   * As old as the last touch of the caches' references, and so cleared when the JVM clears them
   * all.
   */
  private volatile SoftReference<Object> canary = new SoftReference<>(new Object());

  /** Whether the last refresh failed halfway. */
  private boolean unfinished;

  private long refreshedAtCollections;
  private long notBeforeNanos = System.nanoTime();
  private HeldBytes held = HeldBytes.NONE;
  private long charged;
  private volatile long strongBytes;

  SoftHolders(GroupNode root, Reclaimer reclaimer, HeapLayout layout) {
    this.root = root;
    this.reclaimer = reclaimer;
    this.layout = layout;
  }

  /** Returns whether the collector may have taken bytes that are still charged. Thread-safe. */
  boolean mustSettle() {
    return canary.refersTo(null) && root.tree().budgets().isSoft();
  }

  /** Returns whether a collection has yet to be followed by a refresh. */
  boolean isBehind(long collections) {
    return collections != refreshedAtCollections && root.tree().budgets().isSoft();
  }

  /**
   * Refreshes the holders if that is due.
   *
   * @param heapBytes the heap that they hold
   * @param toRetain the charged bytes to keep while the count of full collections is the one given
   */
  void step(long collections, double heapBytes, long toRetain, long fullCollections) {
    Budgets budgets = root.tree().budgets();
    boolean soft =
        referencesLast && heapBytes > layout.share(SOFT_ABOVE) / (budgets.isSoft() ? 2 : 1);
    long wanted = soft ? toRetain : 0;
    long start = System.nanoTime();
    if (soft != budgets.isSoft()
        || unfinished
        || retained.isFarFrom(wanted)
        || mustSettle()
        || ((isBehind(collections) || hasShrunk()) && start - notBeforeNanos >= 0)) {
      SoftReference<Object> next = new SoftReference<>(new Object());
      unfinished = true;
      budgets.setSoft(soft);
      retained.begin(wanted, fullCollections);
      held = reclaimer.refreshSoft(root, retained);
      retained.end();
      unfinished = false;
      canary = next;
      charged = Math.min(layout.capacity(), budgets.heapCharged());
      strongBytes = soft ? Math.max(0, charged - held.soft()) : 0;
      refreshedAtCollections = collections;
      long end = System.nanoTime();
      notBeforeNanos = end + Math.min(MAX_PAUSE_NANOS, IDLE_RATIO * (end - start));
    }
  }

  /** Reclaim takes from the retained segments too, so more of them are then needed. */
  private boolean hasShrunk() {
    return retained.isOn() && root.tree().budgets().heapCharged() < charged - charged / 32;
  }

  /** Returns the share of the charged bytes that the collector could take at the last refresh. */
  double softShare() {
    return charged == 0 ? 0 : Math.min(1, (double) held.soft() / charged);
  }

  /** Returns the bytes beside the soft ones at the last refresh. Thread-safe. */
  long strongBytes() {
    return strongBytes;
  }

  /** Returns the bytes that were slow to free at the last refresh. */
  long slowBytes() {
    return Math.min(charged, held.slow());
  }
}
