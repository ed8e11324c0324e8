package io.shrinker.lru.cache;

import io.shrinker.api.internal.CacheAccount;
import io.shrinker.lru.table.Node;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Splits and merges a tenant's segments. A tenant starts with one. A segment splits when it has
 * many entries, so that no resize or sweep under its lock is long; when it has many bytes, so that
 * a thread which is stopped inside it keeps little from the collector; and when its writers
 * contend. Each segment has its own eviction order, which needs some entries to choose from, so
 * small neighbours merge again.
 *
 * <p>New segments take over the old ones' nodes, which stay in the old tables too until the
 * directory changes. An error before that leaves the old segments in place, at worst damaged.
 */
final class SegmentResizer {
  /** At most 1,024 segments, which reclaim's count must add up. */
  private static final int MAX_DEPTH = 10;

  static final int MAX_ENTRIES = 8192;

  /** Contention makes no more than 64 segments, or four for each processor if that is more. */
  private static final int MAX_CONTENDED_SEGMENTS =
      Math.max(64, 4 * Runtime.getRuntime().availableProcessors());

  /** Halves of this many entries still evict as well as the whole. */
  private static final int MIN_CONTENDED_ENTRIES = 1024;

  private static final long MAX_BYTES = Runtime.getRuntime().maxMemory() / 32;
  private static final int MIN_HEAVY_ENTRIES = 32;

  /** Neighbours merge when together they are this many times too small for any split. */
  private static final int MERGE_DIVISOR = 4;

  private SegmentResizer() {}

  /** Returns whether {@link #resize} may have work. Needs no lock. */
  static boolean isDue(Segment<?, ?> segment) {
    return shouldSplit(segment) || (segment.depth > 0 && shouldMerge(segment, neighbour(segment)));
  }

  private static boolean shouldSplit(Segment<?, ?> segment) {
    int size = segment.size;
    return size >= MIN_HEAVY_ENTRIES
        && (size >= MAX_ENTRIES
            || (segment.weights.sum() >= MAX_BYTES && segment.tenant.strongBytes() < Long.MAX_VALUE)
            || (segment.contended
                && size >= MIN_CONTENDED_ENTRIES
                && 1 << segment.depth < MAX_CONTENDED_SEGMENTS))
        && segment.depth < MAX_DEPTH
        && size / 2 >= segment.unsplittableSize;
  }

  private static boolean shouldMerge(Segment<?, ?> one, @Nullable Segment<?, ?> other) {
    if (other == null || other.depth != one.depth) {
      return false;
    }
    int size = one.size + other.size;
    return size < MIN_HEAVY_ENTRIES / MERGE_DIVISOR
        || (size < MIN_CONTENDED_ENTRIES / MERGE_DIVISOR
            && one.weights.sum() + other.weights.sum() < MAX_BYTES / MERGE_DIVISOR);
  }

  /** Returns the segment to merge with, if this one is small enough for that to be worth a look. */
  private static <K, V> @Nullable Segment<K, V> neighbour(Segment<K, V> segment) {
    return segment.depth == 0 || segment.size >= MIN_CONTENDED_ENTRIES / MERGE_DIVISOR
        ? null
        : segment.tenant.segmentFor(segment.firstHash ^ (1 << (Integer.SIZE - segment.depth)));
  }

  /**
   * Splits or merges an unlocked segment if it is free. The change is optional, so never throws.
   */
  static <K, V> void resize(Segment<K, V> segment) {
    try {
      Segment<K, V> other = shouldSplit(segment) ? segment : neighbour(segment);
      if (other != null && tryResize(segment, other)) {
        // The new segments start strong, and set their timers as they are first unlocked.
        TenantCache<K, V> tenant = segment.tenant;
        tenant.visit(tenant.segmentFor(segment.firstHash));
        tenant.visit(tenant.segmentFor((int) (segment.end() - 1)));
      }
    } catch (VirtualMachineError | RuntimeException noStackOrHeapOrAKeyThrew) {
      // A later change tries again.
    }
  }

  private static <K, V> boolean tryResize(Segment<K, V> segment, Segment<K, V> other) {
    boolean splits = segment.equals(other);
    if (!segment.tryLock(0)) {
      return false;
    }
    try {
      if (splits) {
        return isSound(segment) && shouldSplit(segment) && split(segment);
      }
      if (!other.tryLock(0)) {
        return false;
      }
      try {
        boolean inOrder = Integer.compareUnsigned(segment.firstHash, other.firstHash) < 0;
        return isSound(segment)
            && isSound(other)
            && shouldMerge(segment, other)
            && merge(inOrder ? segment : other, inOrder ? other : segment);
      } finally {
        other.held = false;
      }
    } finally {
      segment.held = false;
    }
  }

  private static boolean isSound(Segment<?, ?> segment) {
    return !segment.retired && !segment.damaged && segment.weights.hasNoHuge();
  }

  private static <K, V> boolean split(Segment<K, V> old) {
    SegmentEntries<K, V> whole = old.tenant.entriesFor(old.firstHash);
    if (whole == null) {
      return false;
    }
    old.unsplittableSize = old.size; // Whatever stops this split must not make each put try again.
    int depth = old.depth + 1;
    SegmentEntries<K, V> lower = successor(old, depth, old.firstHash);
    SegmentEntries<K, V> upper =
        successor(old, depth, old.firstHash | (1 << (Integer.SIZE - depth)));
    lower.takeHalf(whole, false);
    upper.takeHalf(whole, true);
    count(lower);
    count(upper);
    // Keys with equal hashes cannot be parted, and would only leave empty segments.
    if (Math.min(lower.segment.size, upper.segment.size) < old.size / MIN_HEAVY_ENTRIES) {
      return false;
    }
    upper.segment.charged = upper.segment.weights.sum();
    lower.segment.charged = -upper.segment.charged;
    move(whole, lower, upper);
    old.tenant.replace(old, old, List.of(lower, upper));
    cancelTimer(old);
    return true;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // The new segment is not yet published.
  private static <K, V> boolean merge(Segment<K, V> first, Segment<K, V> second) {
    SegmentEntries<K, V> lower = entriesOrEmpty(first);
    SegmentEntries<K, V> upper = entriesOrEmpty(second);
    if (lower == null || upper == null) {
      return false;
    }
    SegmentEntries<K, V> whole = successor(first, first.depth - 1, first.firstHash);
    whole.segment.unprotected &= second.unprotected;
    whole.segment.strongFloor = first.strongFloor + second.strongFloor;
    whole.takeBoth(lower, upper);
    count(whole);
    move(lower, whole, whole);
    move(upper, whole, whole);
    first.tenant.replace(first, second, List.of(whole));
    cancelTimer(first);
    cancelTimer(second);
    return true;
  }

  /** Returns null if the collector has taken the entries, and the books have yet to be settled. */
  private static <K, V> @Nullable SegmentEntries<K, V> entriesOrEmpty(Segment<K, V> segment) {
    return segment.size == 0
        ? SegmentEntries.create(segment)
        : segment.tenant.entriesFor(segment.firstHash);
  }

  private static <K, V> SegmentEntries<K, V> successor(Segment<K, V> old, int depth, int hash) {
    Segment<K, V> segment = new Segment<>(old.tenant, depth, hash);
    SegmentEntries<K, V> entries = SegmentEntries.create(segment);
    segment.strong = entries;
    if (old.inPlace != null && old.tenant.account instanceof CacheAccount account) {
      segment.inPlace = account.newInPlaceReclaim();
    }
    segment.unprotected = old.unprotected;
    segment.strongFloor = old.strongFloor - old.strongFloor / 2;
    return entries;
  }

  private static <K, V> void count(SegmentEntries<K, V> entries) {
    Segment<K, V> segment = entries.segment;
    for (Node<K, V> node : entries) {
      segment.size++;
      segment.weights.addExisting(node);
    }
  }

  /** Hands all but the table to the successors. The first gets the counters and the charge. */
  private static <K, V> void move(
      SegmentEntries<K, V> from, SegmentEntries<K, V> lower, SegmentEntries<K, V> upper) {
    Segment<K, V> old = from.segment;
    old.takeStock();
    lower.segment.charged += old.charged;
    lower.segment.counters.addAll(old.counters);
    if (old.tenant.bound != null) {
      old.tenant.bound.inherit(old, lower.segment, upper.segment);
    }
    if (old.loads != null) {
      for (KeyLoad<K, V> load : old.loads.snapshot()) {
        (lower.segment.covers(load.hash) ? lower : upper).segment.loads().adopt(load);
      }
    }
    if (from.pinCounts != null) {
      for (Map.Entry<Node<K, V>, PinCount<K, V>> pin : from.pinCounts.entrySet()) {
        SegmentEntries<K, V> heir = lower.segment.covers(pin.getKey().hash) ? lower : upper;
        heir.pinCounts = Objects.requireNonNullElseGet(heir.pinCounts, HashMap::new);
        heir.pinCounts.put(pin.getKey(), pin.getValue());
      }
    }
    old.damaged = old.size > 0;
    from.policy.moveTo(
        node -> (lower.segment.covers(node.hash) ? lower : upper).policy, lower.segment.size);
    for (SegmentEntries<K, V> heir : List.of(lower, upper)) {
      heir.epoch = heir.policy.epoch();
      heir.segment.reclaimable = heir.policy.size();
      if (heir.expiryQueue != null && from.expiryQueue != null) {
        heir.expiryQueue.reset(Math.min(heir.expiryQueue.nextDue(), from.expiryQueue.nextDue()));
      }
    }
  }

  private static void cancelTimer(Segment<?, ?> retired) {
    if (retired.timer != null) {
      retired.timer.cancel();
    }
  }
}
