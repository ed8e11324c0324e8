package io.shrinker.core.heap;

import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.report.LogWriter;
import io.shrinker.core.report.LoggerNames;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Says once what has changed about the heap. */
final class HeapLog {
  private static final Logger LOG = LoggerFactory.getLogger(LoggerNames.HEAP);

  /** Drift is reported from this factor, and again each time that it has doubled. */
  private static final double NOTABLE_DRIFT = 2;

  /** ZGC's estimate dips and returns under one leak. A dip shorter than this is no recovery. */
  private static final long RECOVERY_NANOS = 60_000_000_000L;

  /** One collection's loss is found piece by piece, and is logged once it has stood this long. */
  private static final long LOSS_SETTLED_NANOS = 250_000_000;

  private final WeightSuspects suspects;
  private boolean exhausted;
  private boolean warned;
  private long roomSinceNanos;
  private double driftToReport = NOTABLE_DRIFT;
  private long emergenciesToReport = 1;
  private long collectedReported;
  private long collectedSeen;
  private long collectedSeenNanos;

  HeapLog(Supplier<List<ShrinkerStats>> shrinkers) {
    this.suspects = new WeightSuspects(shrinkers);
  }

  synchronized void note(HeapSnapshot now, long nanos) {
    suspects.observe(now);
    if (now.exhausted() != exhausted) {
      exhausted = now.exhausted();
      if (!exhausted) {
        roomSinceNanos = nanos;
        LogWriter.INSTANCE.write(() -> LOG.info("The heap has room for the caches again"));
      } else if (warned && nanos - roomSinceNanos < RECOVERY_NANOS) {
        LogWriter.INSTANCE.write(() -> LOG.info("The heap has no room for the caches after all"));
      } else {
        warned = true;
        String likely = suspects.describe(now.capacity());
        LogWriter.INSTANCE.write(
            () ->
                LOG.warn(
                    "About {} of the heap's {} bytes are held outside the caches' books, so the caches give"
                        + " up all but their min. If this lasts, look for a leak or raise -Xmx{}",
                    now.applicationBytes(),
                    now.capacity(),
                    likely));
      }
    }
    if (now.drift() >= driftToReport) {
      driftToReport = 2 * now.drift();
      String likely = suspects.describe(now.capacity());
      LogWriter.INSTANCE.write(
          () ->
              LOG.warn(
                  "Weights drift from the heap: each charged byte seems to take {} bytes, so limits hold"
                      + " more than they say. The heap budget allows for it; check the weighers{}",
                  String.format(Locale.ROOT, "%.1f", now.drift()),
                  likely));
    }
    if (now.collectedBytes() != collectedSeen) {
      collectedSeen = now.collectedBytes();
      collectedSeenNanos = nanos;
    } else if (collectedSeen != collectedReported
        && nanos - collectedSeenNanos >= LOSS_SETTLED_NANOS) {
      long lost = collectedSeen - collectedReported;
      collectedReported = collectedSeen;
      LogWriter.INSTANCE.write(
          () -> LOG.info("The garbage collector took {} bytes of unprotected cache entries", lost));
    }
    if (now.emergencies() >= emergenciesToReport) {
      emergenciesToReport = 2 * now.emergencies();
      LogWriter.INSTANCE.write(
          () ->
              LOG.info(
                  "The heap was about to run out, and all that is unprotected was dropped ({} so far)",
                  now.emergencies()));
    }
  }
}
