package io.shrinker.core.report;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Limits one kind of warning by a token bucket. No other lock is taken under the monitor. */
public final class RateLimitedLogger {
  /** Enough lines to show several faulty shrinkers at once. */
  private static final int BURST = 10;

  /** A lasting fault then costs six lines a minute. */
  private static final long NANOS_PER_LINE = TimeUnit.SECONDS.toNanos(10);

  private final LogWriter writer = LogWriter.INSTANCE; // Initialized now, while there is stack.
  private final Logger log;

  @GuardedBy("this")
  private long bucketFullAt = System.nanoTime();

  @GuardedBy("this")
  private long withheld;

  /** Logs under one of the {@link LoggerNames}. */
  public RateLimitedLogger(String name) {
    this.log = LoggerFactory.getLogger(name);
  }

  /**
   * Logs the 1st, 2nd, 4th, 8th... occurrence of one subject's fault, so that a noisy subject
   * leaves lines for the others.
   */
  public void warnOfRepeat(long occurrence, Supplier<String> message, @Nullable Throwable cause) {
    if (Long.bitCount(occurrence) == 1) {
      warn(() -> message.get() + (occurrence > 1 ? " (" + occurrence + " so far)" : ""), cause);
    }
  }

  /** Logs the message unless too many came before it. A blocked appender does not block this. */
  public void warn(Supplier<String> message, @Nullable Throwable cause) {
    long skipped = tryAcquire();
    if (skipped < 0) {
      return;
    }
    try {
      String text = message.get();
      if (!writer.write(() -> write(text, skipped, cause))) {
        countWithheld(skipped + 1);
      }
    } catch (Throwable noStackOrHeap) {
      countWithheld(skipped + 1);
    }
  }

  private void write(String text, long skipped, @Nullable Throwable cause) {
    try {
      log.warn("{}{}", text, skipped > 0 ? " [" + skipped + " withheld]" : "", cause);
    } catch (Throwable unloggable) {
      // The heap is full, or the cause cannot print itself. The next line counts this one.
      countWithheld(skipped + 1);
    }
  }

  /** Returns the lines withheld since the last one, or -1 if this one must be withheld too. */
  private synchronized long tryAcquire() {
    long now = System.nanoTime();
    if (bucketFullAt - now > (BURST - 1) * NANOS_PER_LINE) {
      withheld++;
      return -1;
    }
    bucketFullAt = now + Math.max(0, bucketFullAt - now) + NANOS_PER_LINE;
    long skipped = withheld;
    withheld = 0;
    return skipped;
  }

  private synchronized void countWithheld(long lines) {
    withheld += lines;
  }
}
