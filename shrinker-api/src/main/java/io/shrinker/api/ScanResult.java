package io.shrinker.api;

import org.jspecify.annotations.Nullable;

/** What one {@link Shrinker#scan} did. Immutable. */
public final class ScanResult {
  private static final ScanResult STOP = new ScanResult(0, 0, true, 0);

  /** The default batch. */
  private static final int BATCH = 128;

  /** A put that makes room for itself usually scans no more objects than this. */
  private static final int SMALL_SCAN = 32;

  /** Common results, by objects scanned and then kept: a scan in a full heap must not allocate. */
  private static final ScanResult[][] PREALLOCATED = new ScanResult[BATCH + 1][];

  static {
    for (int examined = 0; examined <= BATCH; examined++) {
      PREALLOCATED[examined] =
          new ScanResult[examined <= SMALL_SCAN || examined == BATCH ? examined + 1 : 1];
      for (int kept = 0; kept < PREALLOCATED[examined].length; kept++) {
        PREALLOCATED[examined][kept] = new ScanResult(examined, examined - kept, false, 0);
      }
    }
  }

  private final int examined;
  private final int freed;
  private final boolean stop;
  private final long pendingBytes;

  private ScanResult(int examined, int freed, boolean stop, long pendingBytes) {
    this.examined = examined;
    this.freed = freed;
    this.stop = stop;
    this.pendingBytes = pendingBytes;
  }

  /**
   * Reports the objects scanned, and how many of them were freed. Scanning none ends the visit.
   *
   * @throws IllegalArgumentException unless {@code 0 <= freed <= examined}
   */
  public static ScanResult of(int examined, int freed) {
    if (freed < 0 || freed > examined) {
      throw new IllegalArgumentException(
          "need 0 <= freed <= examined, but examined is " + examined + " and freed is " + freed);
    }
    return examined <= BATCH && examined - freed < PREALLOCATED[examined].length
        ? PREALLOCATED[examined][examined - freed]
        : new ScanResult(examined, freed, false, 0);
  }

  /** Says that no scan is possible now. The work is deferred, and added to later visits. */
  public static ScanResult stop() {
    return STOP;
  }

  /**
   * Returns this result for a scan that uncharges that many bytes later, as when its victims are
   * still being written to disk. Report the victims as freed, and leave them out of {@link
   * Shrinker#count}. Reclaim does not ask for those bytes again while they are pending.
   *
   * @throws IllegalArgumentException if negative
   */
  public ScanResult withPendingBytes(long bytes) {
    if (bytes < 0) {
      throw new IllegalArgumentException("pendingBytes must not be negative, but is " + bytes);
    }
    return bytes == pendingBytes ? this : new ScanResult(examined, freed, stop, bytes);
  }

  /** Returns the bytes that the shrinker will uncharge later. */
  public long pendingBytes() {
    return pendingBytes;
  }

  /** Returns the number of objects scanned. */
  public int examined() {
    return examined;
  }

  /** Returns the number of objects freed. */
  public int freed() {
    return freed;
  }

  /** Returns whether this is {@link #stop()}. */
  public boolean isStop() {
    return stop;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ScanResult that
        && examined == that.examined
        && freed == that.freed
        && stop == that.stop
        && pendingBytes == that.pendingBytes;
  }

  @Override
  public int hashCode() {
    return (stop ? -1 : 31 * examined + freed) + 961 * Long.hashCode(pendingBytes);
  }

  @Override
  public String toString() {
    return "ScanResult["
        + (stop ? "stop" : "examined=" + examined + ", freed=" + freed)
        + (pendingBytes == 0 ? "]" : ", pendingBytes=" + pendingBytes + "]");
  }
}
