package io.shrinker.lru.cache;

import io.shrinker.api.Group;
import io.shrinker.api.internal.SoftShrinker.Retainer;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.reclaim.Reclaimer;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.removal.RemovalQueue;
import java.lang.ref.SoftReference;
import java.util.concurrent.TimeUnit;

/** Reaches the objects behind a view. */
public final class CacheInternals {
  private CacheInternals() {}

  @SuppressWarnings("unchecked") // Every view is a reader of the same types.
  static <K, V> TenantCache<K, V> tenantOf(CacheView<K, V> view) {
    return (TenantReader<K, V>) view;
  }

  /** Lets the collector take unprotected entries, or not, as the heap monitor does. */
  public static void setSoft(Group root, boolean soft) {
    ((GroupNode) root).tree().budgets().setSoft(soft);
    refresh(root);
  }

  /** Keeps a charge from giving up on a thread that has lost its core on a loaded machine. */
  public static void lengthenTheWaitOfCharges(Group root) {
    ((GroupNode) root).tree().chargeWaitNanos = TimeUnit.SECONDS.toNanos(30);
  }

  /** Does what the heap monitor does after a collection. */
  public static void refresh(Group root) {
    ((Reclaimer) ((GroupNode) root).tree().reclaimHooks())
        .refreshSoft((GroupNode) root, Retainer.NONE);
  }

  /** Clears the soft references that the collector could clear, and returns their number. */
  public static int collect(CacheView<?, ?> view) {
    return collectIn(tenantOf(view));
  }

  private static <K, V> int collectIn(TenantCache<K, V> tenant) {
    int cleared = 0;
    for (Segment<K, V> segment : tenant.allSegments()) {
      SoftReference<?> soft = tenant.softReferenceOf(segment);
      // A thread that is inside a segment holds its entries strongly.
      if (soft != null && segment.tryLock(0)) {
        if (segment.strong == null && !segment.retired && !soft.refersTo(null)) {
          soft.clear();
          cleared++;
        }
        segment.held = false;
      }
    }
    return cleared;
  }

  public static int segments(CacheView<?, ?> view) {
    return tenantOf(view).allSegments().size();
  }

  public static <K, V> RemovalQueue<K, V> removalQueueOf(CacheView<K, V> view) {
    return (RemovalQueue<K, V>) tenantOf(view).removalQueue;
  }
}
