package io.shrinker.lru.concurrent;

import io.shrinker.api.Group;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Counts every occurrence of one kind of failure, and logs only a few. Thread-safe, lock-free. */
public final class ThrottledLogger {
  private static final long MINUTE_NANOS = TimeUnit.MINUTES.toNanos(1);
  private static final long NEVER = Long.MIN_VALUE;

  private final Logger log;
  private final AtomicLong count = new AtomicLong();
  private final AtomicLong loggedAt = new AtomicLong(NEVER);

  public ThrottledLogger(Logger log) {
    this.log = log;
  }

  public long count() {
    return count.get();
  }

  /** Counts an occurrence. Returns its number if it is the 1st, 2nd, 4th and so on, or else 0. */
  public long countAndSample() {
    long total = count.incrementAndGet();
    return Long.bitCount(total) == 1 ? total : 0;
  }

  /**
   * Counts a callback's failure, and logs the 1st, 2nd, 4th and so on. Logging never throws.
   *
   * @param format has placeholders for the subject, the group's path and the count
   */
  public void warn(String format, Object subject, Group group, Throwable failure) {
    long total = countAndSample();
    try {
      if (total > 0) {
        log.warn(format, subject, group.path(), total, failure);
      }
    } catch (Throwable unloggable) {
      // The heap or the stack is full, or the failure cannot print itself. The caller must go on.
    }
  }

  /** Counts an occurrence, and logs at most one a minute by the caller's nanosecond clock. */
  public void warnOncePerMinute(long now, String subject, String what, @Nullable Throwable cause) {
    long total = count.incrementAndGet();
    long last = loggedAt.get();
    if ((last == NEVER || now - last >= MINUTE_NANOS) && loggedAt.compareAndSet(last, now)) {
      log.warn("{} {} ({} so far)", subject, what, total, cause);
    }
  }
}
