package io.shrinker.core.jfr;

import com.google.common.math.LongMath;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.core.group.ReclaimListener;

/** Adds up the passes of a heap emergency, without allocating. The monitor is a leaf lock. */
final class EmergencyTotals implements ReclaimListener.Completion {
  @GuardedBy("this")
  private long passes;

  @GuardedBy("this")
  private long nanos;

  @GuardedBy("this")
  private long objectsFreed;

  @GuardedBy("this")
  private long bytesFreed;

  @Override
  public synchronized void end(long passNanos, long scanned, long objects, long bytes) {
    passes++;
    nanos += passNanos;
    objectsFreed = LongMath.saturatedAdd(objectsFreed, objects);
    bytesFreed = LongMath.saturatedAdd(bytesFreed, bytes);
  }

  /** Writes the totals, if there are any, and starts again. */
  void write(String manager) {
    EmergencyEvent event;
    synchronized (this) {
      if (passes == 0) {
        return;
      }
      event = new EmergencyEvent();
      event.passes = passes;
      event.reclaimTime = nanos;
      event.objectsFreed = objectsFreed;
      event.bytesFreed = bytesFreed;
      passes = 0;
      nanos = 0;
      objectsFreed = 0;
      bytesFreed = 0;
    }
    event.manager = manager;
    event.commit();
  }
}
