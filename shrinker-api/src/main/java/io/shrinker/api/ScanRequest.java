package io.shrinker.api;

import java.util.Objects;

/** One batch of work for {@link Shrinker#scan}. Immutable. */
public final class ScanRequest {
  private final Group group;
  private final int maxObjects;
  private final long bytesWanted;
  private final boolean urgent;
  private final long maxBytes;

  private ScanRequest(
      Group group, int maxObjects, long bytesWanted, boolean urgent, long maxBytes) {
    this.group = group;
    this.maxObjects = maxObjects;
    this.bytesWanted = bytesWanted;
    this.urgent = urgent;
    this.maxBytes = maxBytes;
  }

  /**
   * Returns a request, as reclaim or a shrinker's unit test makes one.
   *
   * @throws IllegalArgumentException if {@code maxObjects} or {@code bytesWanted} is below 1
   */
  public static ScanRequest of(Group group, int maxObjects, long bytesWanted, boolean urgent) {
    Objects.requireNonNull(group, "group");
    requirePositive("maxObjects", maxObjects);
    requirePositive("bytesWanted", bytesWanted);
    return new ScanRequest(group, maxObjects, bytesWanted, urgent, Long.MAX_VALUE);
  }

  /**
   * Returns this request with a {@link #maxBytes}.
   *
   * @throws IllegalArgumentException if below 1
   */
  public ScanRequest withMaxBytes(long maxBytes) {
    requirePositive("maxBytes", maxBytes);
    return maxBytes == this.maxBytes
        ? this
        : new ScanRequest(group, maxObjects, bytesWanted, urgent, maxBytes);
  }

  private static void requirePositive(String name, long value) {
    if (value < 1) {
      throw new IllegalArgumentException(name + " must be at least 1, but is " + value);
    }
  }

  /** Returns the group whose objects to scan, leaving out its children. */
  public Group group() {
    return group;
  }

  /** Returns the most objects to scan; at least 1. */
  public int maxObjects() {
    return maxObjects;
  }

  /**
   * Returns the bytes after which the scan may stop early; {@code Long.MAX_VALUE} in {@link
   * Group#dropCaches}.
   */
  public long bytesWanted() {
    return bytesWanted;
  }

  /**
   * Returns the most bytes that the scan may free, urgent or not, because a {@code min} or {@code
   * low} protects the rest; {@code Long.MAX_VALUE} if there is no bound. An object that would take
   * the total past it must stay. Count that object as scanned, and go on to the next.
   */
  public long maxBytes() {
    return maxBytes;
  }

  /**
   * Returns whether to ignore recency and free whatever is not in use. Dropping caches, emergency
   * reclaim and the last try before a refusal are urgent.
   */
  public boolean urgent() {
    return urgent;
  }

  @Override
  public String toString() {
    return "ScanRequest[group=%s, maxObjects=%s, bytesWanted=%s, urgent=%s%s]"
        .formatted(
            group.path(),
            maxObjects,
            bytesWanted,
            urgent,
            maxBytes == Long.MAX_VALUE ? "" : ", maxBytes=" + maxBytes);
  }
}
