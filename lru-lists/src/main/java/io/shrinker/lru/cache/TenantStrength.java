package io.shrinker.lru.cache;

import com.google.common.math.LongMath;
import io.shrinker.api.internal.SoftShrinker.Retainer;
import java.lang.ref.SoftReference;

/**
 * Chooses which of a tenant's segments the collector may take.
 *
 * <p>A min or a low must hold against the collector, but a tenant far above it should not be strong
 * as a whole. So the first segments stay strong until they hold twice the protection. Each of those
 * may then lose half of its bytes before the choice is made again.
 */
final class TenantStrength {
  private TenantStrength() {}

  /**
   * Makes the choice, touches the soft references so that the JVM does not clear them for their
   * age, and settles the books of those that it has cleared. Returns the bytes that are soft.
   */
  static <K, V> long refresh(TenantCache<K, V> tenant, Retainer retainer) {
    while (true) {
      long protection = tenant.strongBytes();
      Object snapshot = tenant.snapshot();
      choose(tenant, snapshot, protection);
      // This thread may have overwritten a newer choice, and a new segment may have copied an
      // older.
      if (protection == tenant.strongBytes()
          && snapshot.equals(tenant.snapshot())
          && isCovered(tenant, snapshot, protection)) {
        return offer(tenant, snapshot, retainer);
      }
    }
  }

  /** Offers the soft segments to the retainer, and returns their bytes. */
  private static long offer(TenantCache<?, ?> tenant, Object snapshot, Retainer retainer) {
    long softBytes = 0;
    for (long at = 0; at < SegmentDirectory.HASHES; ) {
      Segment<?, ?> segment = tenant.segmentIn(snapshot, (int) at);
      at = segment.end();
      Object entries = segment.strong == null ? tenant.entriesFor(segment.firstHash) : null;
      if (entries != null) {
        long bytes = Math.max(0, segment.weights.sum());
        retainer.offer(entries, bytes);
        softBytes += bytes;
      }
    }
    return softBytes;
  }

  /**
   * Returns whether the floors of the strong segments add up to the protection, or none is soft.
   */
  private static boolean isCovered(TenantCache<?, ?> tenant, Object snapshot, long protection) {
    long floors = 0;
    boolean allStrong = true;
    for (long at = 0; at < SegmentDirectory.HASHES && floors < protection; ) {
      Segment<?, ?> segment = tenant.segmentIn(snapshot, (int) at);
      at = segment.end();
      allStrong &= !segment.unprotected;
      floors = LongMath.saturatedAdd(floors, segment.unprotected ? 0 : segment.strongFloor);
    }
    return floors >= protection || allStrong;
  }

  private static <K, V> void choose(TenantCache<K, V> tenant, Object snapshot, long protection) {
    long uncovered = LongMath.saturatedMultiply(protection, 2);
    for (long at = 0; at < SegmentDirectory.HASHES; ) {
      Segment<K, V> segment = tenant.segmentIn(snapshot, (int) at);
      at = segment.end();
      SoftReference<?> soft = tenant.softReferenceOf(segment);
      boolean cleared = soft != null && soft.get() == null;
      long bytes = cleared ? 0 : Math.max(0, segment.weights.sum());
      boolean unprotected = uncovered <= 0;
      boolean covers = !unprotected && protection != Long.MAX_VALUE && segment.depth > 0;
      long floor = covers ? bytes - bytes / 2 : 0;
      boolean changed = segment.unprotected != unprotected;
      if (changed || segment.strongFloor != floor) {
        segment.strongFloor = floor;
        segment.unprotected = unprotected;
      }
      boolean isSoft = soft != null && segment.strong == null;
      if (cleared || changed || (segment.size > 0 && isSoft != unprotected)) {
        tenant.visit(segment);
      }
      if (!unprotected && protection != Long.MAX_VALUE) {
        uncovered -= bytes;
      }
    }
  }
}
