package io.shrinker.lru.cache;

import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.lru.removal.RemovalReason;

/** Answers a scan of one tenant, under the locking rules of {@link TenantCache}. */
final class TenantScanner {
  /** A key's {@code equals} may block under the lock, and reclaim has other tenants to try. */
  private static final long LOCK_TIMEOUT_NANOS = 100_000_000;

  /** Shorter scans do not pause for waiters: most are those of a put that makes its own room. */
  private static final int LONG_SCAN = 64;

  private TenantScanner() {}

  static ScanResult scan(TenantCache<?, ?> tenant, ScanRequest request) {
    Segment<?, ?> segment = tenant.segment;
    RemovalReason reason =
        tenant.group.isRemoved() ? RemovalReason.GROUP_REMOVED : RemovalReason.RECLAIMED;
    boolean emergency = request.urgent() && tenant.context.registration().inEmergency();
    long maxBytes = request.maxBytes();
    int scanned = 0;
    int freed = 0;
    long bytes = 0;
    for (boolean more = true; more; ) {
      if (!tenant.lock.tryLock(LOCK_TIMEOUT_NANOS)) {
        return scanned == 0 ? ScanResult.stop() : ScanResult.of(scanned, freed);
      }
      int steps = 0;
      try {
        if (emergency
            && scanned == 0
            && segment.canClear()
            && Math.min(request.bytesWanted(), maxBytes) >= segment.bytes()) {
          // Unlinking entries one by one is too slow. A result may report one batch at most.
          int reported = Math.min(request.maxObjects(), segment.policy.size());
          segment.clearInEmergency(reason);
          tenant.account.uncharge(0); // If all weighed 0, reclaim would expect the bytes later.
          return ScanResult.of(reported, reported);
        }
        tenant.recover();
        long now = segment.now();
        for (; steps < TenantCache.STEPS_PER_HOLD; steps++) {
          more =
              scanned < request.maxObjects()
                  && bytes < request.bytesWanted()
                  && segment.policy.size() > 0;
          if (!more) {
            break;
          }
          if (emergency || !segment.requeueOne(now)) {
            scanned++;
            long room = maxBytes == Long.MAX_VALUE ? maxBytes : maxBytes - bytes;
            long weight = segment.expireOne(now, room);
            weight = weight >= 0 ? weight : segment.evictOne(request.urgent(), room, now, reason);
            freed += weight >= 0 ? 1 : 0;
            bytes += Math.min(Math.max(0, weight), Long.MAX_VALUE - bytes);
          }
        }
      } finally {
        long released;
        try {
          released = segment.beforeUnlock();
        } finally {
          tenant.lock.held = false;
        }
        tenant.afterUnlock(released);
      }
      if (freed > 0 && bytes == 0) {
        tenant.account.uncharge(0); // Otherwise reclaim would expect the bytes later.
      }
      if (steps >= LONG_SCAN && !emergency) {
        tenant.lock.yieldToWaiters();
      }
    }
    return ScanResult.of(scanned, freed);
  }
}
