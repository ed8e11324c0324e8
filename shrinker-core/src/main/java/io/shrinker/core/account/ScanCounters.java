package io.shrinker.core.account;

import com.google.common.math.LongMath;

/**
 * Counts of callbacks and their results. An account's are written only under its scan lock, so they
 * are plain fields; statistics may read them a little stale.
 */
public class ScanCounters {
  long countCalls;
  long scanCalls;
  long objectsFreed;
  long nanos;
  long objectsScanned;
  long bytesFreed;

  public final void recordCount() {
    countCalls++;
  }

  public final void recordScan(int scanned, int freed, long bytes) {
    scanCalls++;
    objectsScanned += scanned;
    bytesFreed = LongMath.saturatedAdd(bytesFreed, bytes);
    objectsFreed += freed;
  }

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
