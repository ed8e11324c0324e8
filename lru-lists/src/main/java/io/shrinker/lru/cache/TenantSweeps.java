package io.shrinker.lru.cache;

import com.google.common.math.LongMath;
import io.shrinker.lru.removal.DirectDelivery;
import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.Node;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The work that covers all of a tenant's segments, one at a time. A sweep keeps its place as a
 * position among the hashes, which a split or a merge does not disturb.
 */
public final class TenantSweeps {
  private TenantSweeps() {}

  /** Removes every entry that is present throughout, and supersedes every load and compute. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the monitor.
  public static <K, V> void removeAll(TenantCache<K, V> tenant, RemovalReason reason) {
    synchronized (tenant.context) {
      tenant.generation++;
    }
    if (reason == RemovalReason.EXPLICIT) {
      expire(tenant, 0, SegmentDirectory.HASHES, false); // Those had left already, for that cause.
    }
    BulkRemoval<K, V> removal = new BulkRemoval<>(reason);
    while (removal.position < SegmentDirectory.HASHES) {
      tenant.change((int) removal.position, removal);
      if (removal.nodes != null) {
        tenant.segmentFor((int) removal.position).yieldToWaiters();
      }
    }
  }

  /** Removes the expired entries between two positions. */
  static <K, V> void expire(TenantCache<K, V> tenant, long from, long to, boolean timerFired) {
    long now = tenant.now();
    for (long at = from; at < to && tenant.expiry != null; ) {
      long next =
          tenant.locked(
              (int) at,
              at,
              (segment, position) -> {
                SegmentEntries<K, V> entries = segment.entries();
                if (entries != null && entries.expireSome(now, TenantCache.STEPS_PER_HOLD)) {
                  return position;
                }
                if (timerFired && segment.timer != null) {
                  segment.timer.cancel(); // Unlocking sets it for the next node.
                }
                return segment.end();
              });
      if (next == at) {
        tenant.segmentFor((int) at).yieldToWaiters();
      }
      at = next;
    }
  }

  /** Lets a listener on this thread hear of the key's expiry while it can still use the key. */
  static <K, V> void expireBeforeLoad(TenantCache<K, V> tenant, KeyLoad<K, V> load) {
    if (tenant.removalQueue instanceof DirectDelivery && tenant.find(load.key, load.hash) != null) {
      tenant.change(
          load.hash,
          segment -> {
            SegmentEntries<K, V> entries = segment.entries();
            if (entries != null) {
              entries.findFresh(load.key, load.hash);
            }
          });
    }
  }

  /** Returns the loads and computes that are in flight throughout, and perhaps others. */
  public static <K, V> List<KeyLoad<K, V>> inFlight(TenantCache<K, V> tenant) {
    List<KeyLoad<K, V>> all = new ArrayList<>();
    read(
        tenant,
        segment -> all.addAll(segment.loads == null ? List.of() : segment.loads.snapshot()));
    return all;
  }

  static long size(TenantCache<?, ?> tenant) {
    expire(tenant, 0, SegmentDirectory.HASHES, false);
    long[] sum = {0};
    read(tenant, segment -> sum[0] += segment.size);
    return sum[0];
  }

  static long bytes(TenantCache<?, ?> tenant) {
    long[] sum = {0};
    read(tenant, segment -> sum[0] = LongMath.saturatedAdd(sum[0], segment.weights.total()));
    synchronized (tenant.context) {
      long pinned = tenant.removedPinnedBytes;
      return LongMath.saturatedAdd(sum[0], pinned < 0 ? Long.MAX_VALUE : pinned);
    }
  }

  /**
   * Reads the segments of one moment, each under its lock. One that has retired since still has its
   * last figures, so nothing is counted twice or missed.
   */
  static <K, V> void read(TenantCache<K, V> tenant, Consumer<Segment<K, V>> reader) {
    for (Segment<K, V> segment : tenant.allSegments()) {
      segment.lock();
      try {
        if (!segment.retired) {
          tenant.recover(segment);
        }
        reader.accept(segment);
      } finally {
        long released;
        try {
          released = segment.beforeUnlock();
        } finally {
          segment.held = false;
        }
        tenant.afterUnlock(segment, released);
      }
    }
  }

  /** Removes a segment's entries at once if it can, and otherwise some in each hold of the lock. */
  private static final class BulkRemoval<K, V> implements Consumer<Segment<K, V>> {
    private final RemovalReason reason;
    long position;
    private @Nullable SegmentEntries<K, V> source;
    @Nullable Iterator<Node<K, V>> nodes;

    BulkRemoval(RemovalReason reason) {
      this.reason = reason;
    }

    @Override
    public void accept(Segment<K, V> segment) {
      SegmentEntries<K, V> entries = segment.entries();
      if (entries != null && entries.canClear()) {
        segment.clear(reason);
      } else if (entries != null) {
        if (nodes == null || !entries.equals(source)) {
          source = entries;
          nodes = entries.iterator();
        }
        removeSome(entries, nodes);
        if (nodes.hasNext()) {
          return;
        }
      }
      source = null;
      nodes = null;
      position = segment.end();
    }

    private void removeSome(SegmentEntries<K, V> entries, Iterator<Node<K, V>> left) {
      InFlightLoads<K, V> loads = entries.segment.loads;
      for (int steps = 0; steps < TenantCache.STEPS_PER_HOLD && left.hasNext(); steps++) {
        Node<K, V> node = left.next();
        K key = node.key;
        if (key != null && node.value != null) {
          // A compute may have begun since the sweep did, with a value that was due to go.
          KeyLoad<K, V> compute =
              node.is(Node.PINNED) && loads != null ? loads.find(key, node.hash) : null;
          if (compute != null) {
            compute.superseded = true;
          }
          entries.remove(node, reason);
        }
      }
    }
  }
}
