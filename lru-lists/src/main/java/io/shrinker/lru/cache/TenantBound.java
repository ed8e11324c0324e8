package io.shrinker.lru.cache;

import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.Node;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one tenant within its cache's {@code maximumSize} and {@code maximumBytes}.
 *
 * <p>The bound spans all segments, and a writer locks only one. So each segment has a {@link
 * SegmentQuota}, which a write raises before it stores, and which falls to the segment's contents
 * at each unlock, whatever has removed them. A write that evicts as much as it adds leaves the
 * quota as it is, and so writes no shared counter.
 *
 * <p>Invariants: the totals are the sums of the quotas, and never exceed the bound. No segment
 * holds more than its quota. A quota changes under its segment's lock, by a plain write that
 * directly follows the change of the total, so that a stack overflow cannot part the two.
 */
final class TenantBound<K, V> {
  /** A segment that is this far below its share evicts from the others, to catch up with them. */
  private static final int SHORTFALL_DIVISOR = 16;

  /** One segment's part of the totals. */
  static final class SegmentQuota {
    long size;
    long bytes;
  }

  private final TenantCache<K, V> tenant;
  private final long maxSize;
  private final long maxBytes;
  private final AtomicLong totalSize = new AtomicLong();

  /** Stays 0 without a bound on bytes, since the sum of the weights could then overflow. */
  private final AtomicLong totalBytes = new AtomicLong();

  /**
   * The sum of {@link PinCount#weight} over the values that have pins, present or removed. Written
   * under this object's monitor, which comes after a segment's lock.
   */
  volatile long pinnedBytes;

  /** The hash at which {@link #makeRoom} goes on. A hint, read and written racily. */
  private int cursor;

  TenantBound(TenantCache<K, V> tenant) {
    this.tenant = tenant;
    this.maxSize = tenant.context.maximumSize();
    this.maxBytes = tenant.context.maximumBytes();
  }

  /** Returns whether an entry of that weight would fit if it were alone. */
  boolean admits(long weight) {
    return maxSize > 0 && weight <= maxBytes;
  }

  /** Returns whether that many more bytes would fit if all that has no pin were evicted. */
  boolean fitsBesidePins(long bytes) {
    return maxBytes == Long.MAX_VALUE || bytes <= maxBytes - pinnedBytes;
  }

  /** Counts a pinned value at its present weight. Call under the lock of its segment. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the monitor.
  void setPinnedWeight(PinCount<K, V> pinCount, long weight) {
    if (pinCount.weight != weight) {
      synchronized (this) {
        pinnedBytes += weight - pinCount.weight;
        pinCount.weight = weight;
      }
    }
  }

  boolean isFullByCount() {
    return totalSize.get() >= maxSize;
  }

  /**
   * Returns whether a new entry will evict, and its victim will probably weigh as much. The put can
   * then take over the victim's charge, and write no group's counter. Takes no lock.
   */
  boolean shouldReuseCharge(int hash, long weight) {
    Segment<K, V> segment = tenant.segmentFor(hash);
    return (maxBytes != Long.MAX_VALUE && weight > roomBeside(totalBytes.get()))
        || (totalSize.get() >= maxSize && (double) weight * segment.size <= segment.weights.sum());
  }

  /**
   * Raises a locked segment's quota for a write, evicting from that segment if it is its turn. If
   * this fails, unlock and call {@link #makeRoom}.
   *
   * @param node the node that the write will update; null if it will add one
   * @param growth the bytes that the write will add
   */
  boolean tryReserve(
      Segment<K, V> segment,
      @Nullable SegmentEntries<K, V> entries,
      @Nullable Node<K, V> node,
      long growth,
      long now) {
    long unpinned = node == null || node.is(Node.PINNED) ? 0 : segment.weights.of(node);
    if (!fitsBesidePins(growth + unpinned)) {
      return false;
    }
    for (int steps = 0; !tryRaise(segment, node == null ? 1 : 0, growth); steps++) {
      if (entries == null
          || steps == TenantCache.STEPS_PER_HOLD
          || !admits(growth)
          || (steps == 0 && isBehind(segment, SHORTFALL_DIVISOR))
          || !evictStep(entries, node, now)) {
        return false;
      }
    }
    return true;
  }

  private boolean tryRaise(Segment<K, V> segment, int added, long growth) {
    SegmentQuota quota = segment.quota();
    if (tenant.removedPinnedBytes != 0) {
      settle(segment); // A pinned value that has just expired has left no room in the quota.
    }
    while (quota.size < segment.size + added) {
      long more = segment.size + added - quota.size;
      long total = totalSize.get();
      if (more > maxSize - total) {
        return false;
      }
      if (totalSize.compareAndSet(total, total + more)) {
        quota.size += more;
      }
    }
    while (maxBytes != Long.MAX_VALUE && quota.bytes - bytesOf(segment) < growth) {
      long more = growth - (quota.bytes - bytesOf(segment));
      long total = totalBytes.get();
      if (more > roomBeside(total) || !raiseBytesFrom(total, segment, more)) {
        return false;
      }
    }
    return true;
  }

  /**
   * Raises a quota unless the total has changed. An equal total does not prove that the room is
   * still there: a pinned value may have been replaced by one as heavy. So this checks again.
   *
   * @return false if the room has gone, and the raise was taken back
   */
  boolean raiseBytesFrom(long total, Segment<K, V> segment, long more) {
    SegmentQuota quota = segment.quota();
    if (totalBytes.compareAndSet(total, total + more)) {
      quota.bytes += more;
      if (roomBeside(total + more) < 0) {
        settle(segment);
        return false;
      }
    }
    return true;
  }

  /**
   * A value that has left while pinned still counts. Its bytes are noted before its segment's quota
   * falls, so a thread that has read the lower total sees them without the monitor.
   */
  private long roomBeside(long total) {
    return maxBytes - total - tenant.removedPinnedBytes;
  }

  private long bytesOf(Segment<K, V> segment) {
    return maxBytes == Long.MAX_VALUE ? 0 : segment.weights.sum();
  }

  /** Lowers a locked segment's quota to what the segment holds. */
  void settle(Segment<K, V> segment) {
    SegmentQuota quota = segment.quota();
    long bytes = bytesOf(segment);
    if (quota.size != segment.size) {
      totalSize.addAndGet(segment.size - quota.size);
      quota.size = segment.size;
    }
    if (quota.bytes != bytes) {
      totalBytes.addAndGet(bytes - quota.bytes);
      quota.bytes = bytes;
    }
  }

  /** Passes a quota on to the halves of a split, or to the result of a merge, given twice. */
  void inherit(Segment<K, V> old, Segment<K, V> lower, Segment<K, V> upper) {
    lower.quota().size += old.quota().size;
    lower.quota().bytes += old.quota().bytes;
    lower.quota().size -= upper.size;
    lower.quota().bytes -= bytesOf(upper);
    upper.quota().size += upper.size;
    upper.quota().bytes += bytesOf(upper);
  }

  /**
   * Evicts from the segments in turn until a write would fit, first from those that hold their
   * share or more. Call under no lock.
   *
   * @param growth the bytes that the write would have added when it last held the lock
   * @return false if pinned values leave no room
   */
  boolean makeRoom(K key, int hash, long weight, long growth) {
    long passed = 0; // The hashes that the cursor has passed since the last step.
    while (passed <= 2 * SegmentDirectory.HASHES) {
      boolean anySegment = passed >= SegmentDirectory.HASHES;
      Node<K, V> node = tenant.find(key, hash);
      if (hasRoom(node, growthNow(node, weight, growth))) {
        return true;
      }
      long now = tenant.now();
      if (!fitsBesidePins(node != null && node.is(Node.PINNED) ? growth : weight)) {
        return false;
      }
      long idle =
          tenant.locked(
              cursor,
              this,
              (segment, self) ->
                  evictFrom(segment, node, growthNow(node, weight, growth), anySegment, now));
      if (idle < 0) {
        return true;
      }
      passed = idle == 0 ? 0 : passed + idle;
    }
    return false;
  }

  private boolean hasRoom(@Nullable Node<K, V> node, long growth) {
    return (node != null || totalSize.get() < maxSize)
        && (maxBytes == Long.MAX_VALUE || growth <= roomBeside(totalBytes.get()));
  }

  /** Another writer may have stored the key since, and this write will take over its bytes. */
  private long growthNow(@Nullable Node<K, V> node, long weight, long growth) {
    int held = node == null || node.is(Node.PINNED) ? 0 : Math.max(0, node.weight);
    return Math.min(growth, Math.max(0, weight - held));
  }

  /** Returns -1 if there is room, 0 after some steps, and otherwise the segment's hashes. */
  private long evictFrom(
      Segment<K, V> segment, @Nullable Node<K, V> node, long growth, boolean anySegment, long now) {
    cursor = (int) segment.end();
    SegmentEntries<K, V> entries = segment.entries();
    for (int steps = 0; steps < TenantCache.STEPS_PER_HOLD; steps++) {
      settle(segment);
      if (hasRoom(node, growth)) {
        return -1;
      }
      if (entries == null
          || (!anySegment && isBehind(segment, Integer.MAX_VALUE))
          || !evictStep(entries, node, now)) {
        return steps > 0 ? 0 : SegmentDirectory.HASHES >> segment.depth;
      }
    }
    return 0;
  }

  /** Returns whether the segment lacks more of its share of the entries than one such part. */
  private boolean isBehind(Segment<K, V> segment, int parts) {
    long share = segment.depth == 0 ? 0 : totalSize.get() >> segment.depth;
    return segment.size < share - share / parts;
  }

  /** Takes a step of expiry or else of eviction. Returns false if only {@code spared} could go. */
  private boolean evictStep(SegmentEntries<K, V> entries, @Nullable Node<K, V> spared, long now) {
    boolean sparesOne =
        spared != null
            && spared.value != null
            && !spared.is(Node.PARKED)
            && entries.segment.covers(spared.hash);
    if (entries.isExpiryDue(now)) {
      entries.expireSome(now, 1);
    } else if (entries.policy.size() > (sparesOne ? 1 : 0)) {
      entries.evictOne(false, Long.MAX_VALUE, now, RemovalReason.RECLAIMED, spared);
    } else {
      return false;
    }
    return true;
  }
}
