package io.shrinker.core.account;

import com.google.common.math.LongMath;

/**
 * Callbacks made, and what came of them. An account's tally is written only by the thread that is
 * visiting it, so counting needs no atomic step; other threads may read it a little stale.
 */
public class ScanCounters {
  long countCalls;
  long scanCalls;
  long objectsFreed;
  long nanos;
  long objectsScanned;
  long bytesFreed;

  /** Counts a call to count. */
  public final void recordCount() {
    countCalls++;
  }

  /** Counts a call to scan. */
  public final void recordScan(int scanned, int freed, long bytes) {
    scanCalls++;
    objectsScanned += scanned;
    bytesFreed = LongMath.saturatedAdd(bytesFreed, bytes);
    objectsFreed += freed;
  }

  /** Adds time spent in callbacks. */
  public final void recordTime(long moreNanos) {
    nanos = LongMath.saturatedAdd(nanos, moreNanos);
  }

  final void add(ScanCounters other) {
    countCalls += other.countCalls;
    scanCalls += other.scanCalls;
    objectsFreed += other.objectsFreed;
    recordTime(other.nanos);
  }
}
