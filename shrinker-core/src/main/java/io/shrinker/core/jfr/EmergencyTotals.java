package io.shrinker.core.jfr;

import com.google.common.math.LongMath;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.core.group.ReclaimListener;

/** Adds up the passes of a heap emergency, without allocating. The monitor is a leaf lock. */
final class EmergencyTotals implements ReclaimListener.Completion {
  @GuardedBy("this")
  private EmergencyEvent totals = new EmergencyEvent();

  @Override
  public synchronized void end(long passNanos, long scanned, long objects, long bytes) {
    totals.passes++;
    totals.reclaimTime += passNanos;
    totals.objectsFreed = LongMath.saturatedAdd(totals.objectsFreed, objects);
    totals.bytesFreed = LongMath.saturatedAdd(totals.bytesFreed, bytes);
  }

  /** Writes the totals, if there are any, and starts again. */
  void write(String manager) {
    EmergencyEvent event;
    synchronized (this) {
      if (totals.passes == 0) {
        return;
      }
      event = totals;
      totals = new EmergencyEvent();
    }
    event.manager = manager;
    event.commit();
  }
}
