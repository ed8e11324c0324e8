package io.shrinker.core.heap;

import java.util.Locale;
import java.util.concurrent.locks.ReentrantLock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Says once what has changed about the heap. */
final class HeapLog {
  private static final Logger LOG = LoggerFactory.getLogger(HeapWatch.class);

  /** Drift is reported from this factor, and again each time that it has doubled. */
  private static final double NOTABLE_DRIFT = 2;

  /** ZGC's estimate dips and returns under one leak. A dip shorter than this is no recovery. */
  private static final long RECOVERY_NANOS = 60_000_000_000L;

  private final ReentrantLock lock = new ReentrantLock();
  private boolean exhausted;
  private boolean warned;
  private long roomSinceNanos;
  private double driftToReport = NOTABLE_DRIFT;
  private long emergenciesToReport = 1;

  /** Waits for no other thread, or a log that is blocked would hold each new watcher in turn. */
  void note(Status now, long nanos) {
    if (lock.tryLock()) {
      try {
        write(now, nanos);
      } finally {
        lock.unlock();
      }
    }
  }

  private void write(Status now, long nanos) {
    if (now.exhausted() != exhausted) {
      exhausted = now.exhausted();
      if (!exhausted) {
        roomSinceNanos = nanos;
        LOG.info("The heap has room for the caches again");
      } else if (warned && nanos - roomSinceNanos < RECOVERY_NANOS) {
        LOG.info("The heap has no room for the caches after all");
      } else {
        warned = true;
        LOG.warn(
            "About {} of the heap's {} bytes are held outside the caches' books, so the caches give"
                + " up all but their min. If this lasts, look for a leak or raise -Xmx",
            now.applicationBytes(),
            now.capacity());
      }
    }
    if (now.drift() >= driftToReport) {
      driftToReport = 2 * now.drift();
      LOG.warn(
          "Weights drift from the heap: each charged byte seems to take {} bytes, so limits hold"
              + " more than they say. The heap budget allows for it; check the weighers",
          String.format(Locale.ROOT, "%.1f", now.drift()));
    }
    if (now.emergencies() >= emergenciesToReport) {
      emergenciesToReport = 2 * now.emergencies();
      LOG.info(
          "The heap was about to run out, and all that is unprotected was dropped ({} so far)",
          now.emergencies());
    }
  }
}
