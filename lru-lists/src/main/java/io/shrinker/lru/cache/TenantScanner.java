package io.shrinker.lru.cache;

import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.internal.CacheAccount;
import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.Node;

/**
 * Answers a scan of one tenant, under the locking rules of {@link TenantCache}. A cursor goes round
 * the segments and scans the same fraction of each, so that they age alike. Reclaim makes one scan
 * of a tenant at a time, which guards the cursor. Nothing here allocates in an emergency.
 */
final class TenantScanner {
  /** Shorter scans do not pause for waiters: most are those of a put that makes its own room. */
  private static final int LONG_SCAN = 64;

  /** The cursor scans a segment's entries over this, and so a segment's size varies by as much. */
  private static final int LAP_DIVISOR = 32;

  private TenantScanner() {}

  static <K, V> ScanResult scan(TenantCache<K, V> tenant, ScanRequest request) {
    RemovalReason reason =
        tenant.group.isRemoved() ? RemovalReason.GROUP_REMOVED : RemovalReason.RECLAIMED;
    boolean emergency = request.urgent() && tenant.inEmergency();
    long maxBytes = request.maxBytes();
    long wanted = request.bytesWanted();
    int scanned = 0;
    int freed = 0;
    int cleared = 0;
    long bytes = 0;
    long passed = 0; // The hashes that the cursor has passed since the last step.
    while (scanned < request.maxObjects() && bytes < wanted && passed <= SegmentDirectory.HASHES) {
      Segment<K, V> segment = tenant.segmentFor(tenant.scanCursor);
      int steps = 0;
      if (segment.reclaimable > 0 || segment.depth == 0) {
        if (!segment.tryLock(TenantCache.LOCK_TIMEOUT_NANOS)) {
          moveOn(tenant, segment);
          if (scanned == 0 && cleared == 0) {
            return ScanResult.stop();
          }
          break;
        }
        if (segment.retired) {
          segment.held = false;
          continue;
        }
        try {
          int sizeBefore = segment.size;
          long held = segment.weights.sum();
          SegmentEntries<K, V> entries = emergency ? segment.entries() : null;
          if (entries != null && entries.canClear() && held <= Math.min(wanted, maxBytes) - bytes) {
            segment.clear(reason); // Unlinking entries one by one is too slow.
          }
          entries = tenant.recover(segment);
          if (entries == null) {
            cleared += Math.min(sizeBefore, request.maxObjects());
            bytes += held;
          }
          long now = tenant.now();
          int left = segment.depth == 0 ? Integer.MAX_VALUE : quota(tenant, segment);
          while (entries != null
              && steps < Math.min(left, TenantCache.STEPS_PER_HOLD)
              && scanned < request.maxObjects()
              && bytes < wanted
              && entries.policy.size() > 0) {
            steps++;
            long room = maxBytes == Long.MAX_VALUE ? maxBytes : maxBytes - bytes;
            boolean due = !emergency && entries.isExpiryDue(now);
            Node<K, V> expired = due ? entries.nextExpired(now) : null;
            if (due && expired == null) {
              continue;
            }
            scanned++;
            long weight = expired == null ? -1 : segment.weights.applyAsLong(expired);
            if (expired != null && weight <= room) {
              entries.remove(expired, RemovalReason.EXPIRED);
            } else {
              weight = entries.evictOne(request.urgent(), room, now, reason);
            }
            freed += weight >= 0 ? 1 : 0;
            bytes += Math.min(Math.max(0, weight), Long.MAX_VALUE - bytes);
          }
          if (segment.depth > 0) {
            tenant.scanQuota = left - steps;
          }
          if (segment.inPlace == null
              && !request.urgent()
              && tenant.account instanceof CacheAccount account) {
            segment.inPlace = account.newInPlaceReclaim();
          }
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
      if (steps >= LONG_SCAN && !emergency) {
        segment.yieldToWaiters();
      }
      passed = steps > 0 ? 0 : passed + (SegmentDirectory.HASHES >> segment.depth);
      if (segment.depth == 0 && steps == 0) {
        break;
      }
      if (segment.depth > 0 && (steps == 0 || tenant.scanQuota == 0)) {
        moveOn(tenant, segment);
      }
    }
    if (freed + cleared > 0 && bytes == 0) {
      tenant.account.uncharge(0); // Otherwise reclaim would expect the bytes later.
    }
    // A result may report one batch at most, and a full heap has only some results ready.
    int reported = Math.min(request.maxObjects(), scanned + cleared);
    return cleared > 0 ? ScanResult.of(reported, reported) : ScanResult.of(scanned, freed);
  }

  private static int quota(TenantCache<?, ?> tenant, Segment<?, ?> segment) {
    return tenant.scanQuota > 0 ? tenant.scanQuota : segment.reclaimable / LAP_DIVISOR + 1;
  }

  private static void moveOn(TenantCache<?, ?> tenant, Segment<?, ?> segment) {
    tenant.scanCursor = (int) segment.end();
    tenant.scanQuota = 0;
  }
}
