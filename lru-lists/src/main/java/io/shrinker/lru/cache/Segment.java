package io.shrinker.lru.cache;

import io.shrinker.api.internal.CacheAccount;
import io.shrinker.api.internal.InPlaceReclaim;
import io.shrinker.lru.cache.TenantBound.SegmentQuota;
import io.shrinker.lru.expiry.ExpiryTimer;
import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.WeightTracker;
import java.lang.ref.SoftReference;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The lock and the books of one range of a tenant's hashes. The nodes are in {@link
 * SegmentEntries}, which may be only softly reachable: the JVM then takes them rather than run out
 * of memory. This object refers to no node unless they must stay, and knows enough to settle the
 * books when they are found gone.
 *
 * <p>Invariants: the account holds {@link #charged} bytes for this segment: the nodes' weights, and
 * a surplus for {@link #beforeUnlock}. The sums may wrap around, but the surplus is exact. An
 * unlocked segment with no node has no entries. A retired one never changes again.
 *
 * <p>The segment's lock guards every field that is not volatile, except for racy reads where a
 * comment says so.
 */
final class Segment<K, V> extends SegmentLock {
  /** A segment that is this far below its share of the tenant's bytes does not evict in place. */
  private static final int SHORTFALL_DIVISOR = 16;

  final TenantCache<K, V> tenant;
  final int firstHash;
  final byte depth;
  final CacheCounters counters = new CacheCounters();
  final WeightTracker weights = new WeightTracker();

  /** Null until a node can expire. */
  @Nullable ExpiryTimer timer;

  private final @Nullable SegmentQuota quota;

  /** Null while the segment is empty and has no load in flight. */
  @Nullable InFlightLoads<K, V> loads;

  /** The entries, while the collector must not take them. */
  @Nullable SegmentEntries<K, V> strong;

  /** Made once reclaim has scanned the segment. Read racily. */
  @Nullable InPlaceReclaim inPlace;

  /** The bytes in the account. A writer adds what it has charged. */
  long charged;

  /**
   * With fewer bytes than this, the tenant's strong segments may no longer cover its protection.
   */
  volatile long strongFloor;

  /** Whether no min or low needs the entries; see {@link TenantStrength}. */
  volatile boolean unprotected;

  int size;

  /** The count for reclaim, which reads it racily; the bitmap's fences order the reads. */
  int reclaimable;

  /** The size at which a split last failed. */
  int unsplittableSize;

  /** Whether a change has begun and not ended. */
  boolean damaged;

  /** Whether a split or a merge has replaced this segment. */
  boolean retired;

  private boolean markedNonEmpty;

  Segment(TenantCache<K, V> tenant, int depth, int firstHash) {
    this.tenant = tenant;
    this.depth = (byte) depth;
    this.firstHash = firstHash;
    this.quota = tenant.bound == null ? null : new SegmentQuota();
  }

  ExpiryTimer timer() {
    if (timer == null) {
      timer = new ExpiryTimer(Objects.requireNonNull(tenant.expiry), () -> tenant.onTimer(this));
    }
    return timer;
  }

  /** Returns the position after the segment's last hash. */
  long end() {
    return Integer.toUnsignedLong(firstHash) + (SegmentDirectory.HASHES >> depth);
  }

  /** Only for a tenant with a {@link TenantBound}. */
  SegmentQuota quota() {
    return Objects.requireNonNull(quota);
  }

  boolean covers(int hash) {
    return Integer.toUnsignedLong(hash - firstHash) < SegmentDirectory.HASHES >> depth;
  }

  /** Returns the entries, if there are any. If the collector has taken them, settles the books. */
  @Nullable SegmentEntries<K, V> entries() {
    SegmentEntries<K, V> entries = strong != null ? strong : tenant.entriesFor(firstHash);
    if (entries == null && (size > 0 || damaged)) {
      int objects = size;
      long bytes = weights.sum();
      clear(RemovalReason.RECLAIMED);
      if (tenant.account instanceof CacheAccount account) {
        account.collected(objects, bytes);
      }
    }
    return entries;
  }

  SegmentEntries<K, V> createEntries() {
    markNonEmpty();
    // In this order, so that a change of limits either finds the mark and the flag, or is seen
    // here.
    unprotected = true;
    if (tenant.strongBytes() > 0) {
      unprotected = false;
    }
    SegmentEntries<K, V> entries = SegmentEntries.create(this);
    tenant.setSlots(this, entries);
    return entries;
  }

  /** Removes every node at once, and allocates nothing. Only if {@link SegmentEntries#canClear}. */
  void clear(RemovalReason reason) {
    int removed = size;
    damaged = true;
    tenant.setSlots(this, null);
    strong = null;
    weights.clear();
    size = 0;
    unsplittableSize = 0;
    damaged = false;
    counters.addRemovals(reason, removed);
  }

  InFlightLoads<K, V> loads() {
    if (loads == null) {
      loads = new InFlightLoads<>(this);
    }
    return loads;
  }

  /**
   * Returns whether a put of a new entry is to make its own room here. Takes no lock.
   *
   * <p>Such puts keep a segment's size, whatever chance has made it. So that the segments do not
   * drift apart, one that has fallen behind leaves its puts to ordinary reclaim.
   */
  boolean shouldEvictInPlace(long weight) {
    InPlaceReclaim reclaim = inPlace;
    long held = weights.sum();
    int objects = reclaimable;
    if (reclaim == null || weight == 0 || !SegmentEntries.canMakeRoom(weight, held, objects)) {
      return false;
    }
    long share = depth == 0 ? 0 : ((CacheAccount) tenant.account).bytes() >> depth;
    return held >= share - share / SHORTFALL_DIVISOR
        && reclaim.isDue(weight, (long) objects << depth);
  }

  /**
   * Marking can overflow the stack, which would hide a stored node from reclaim. So a change marks
   * before the policy gains a node. The count rises first, so that a recount keeps the mark.
   */
  void markNonEmpty() {
    if (!markedNonEmpty) {
      reclaimable = Math.max(1, reclaimable);
      tenant.account.markNonEmpty();
      markedNonEmpty = true;
    }
  }

  /** Adds the stock of bytes from evictions in place to the surplus. */
  void takeStock() {
    if (inPlace != null) {
      long stock = inPlace.takeStock();
      charged += stock;
    }
  }

  long surplus() {
    return charged - weights.sum();
  }

  /** Restores the invariants, and returns the surplus, which the caller must uncharge. */
  long beforeUnlock() {
    if (retired) {
      return 0;
    }
    SegmentEntries<K, V> entries = entries();
    if (damaged) {
      strong = entries;
      markNonEmpty(); // Attracts a scan, which repairs the segment.
      return 0;
    }
    if (tenant.bound != null) {
      tenant.bound.settle(this);
    }
    int before = reclaimable;
    reclaimable = entries == null ? 0 : entries.policy.size();
    markedNonEmpty &= reclaimable > 0;
    if (entries == null || size == 0) {
      release(entries);
    } else {
      entries.tidy(reclaimable < before || reclaimable == 0);
      applyStrength(entries);
    }
    long bytes = Math.max(0, surplus());
    charged -= bytes;
    return bytes;
  }

  /** Lets go of all that an empty segment does not need. */
  private void release(@Nullable SegmentEntries<K, V> entries) {
    if (entries != null) {
      clear(RemovalReason.RECLAIMED);
    }
    takeStock();
    inPlace = null;
    if (loads != null && loads.isEmpty()) {
      loads = null;
    }
    // Cancelling may need memory, and an early timer does no harm.
    if (timer != null && !tenant.inEmergency()) {
      timer.cancel();
    }
  }

  private void applyStrength(SegmentEntries<K, V> entries) {
    if (!unprotected || !entries.canClear()) {
      if (strong == null) {
        strong = entries;
      }
    } else if (tenant.softReferenceOf(this) == null) {
      if (!tenant.inEmergency()) {
        tenant.setSlots(this, new SoftReference<>(entries));
        strong = null;
      }
    } else if (strong != null) {
      strong = null;
    }
  }
}
