package io.shrinker.lru.concurrent;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Group;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Counts every occurrence of one kind of failure, and logs only a few. Thread-safe. */
public final class ThrottledLogger {
  private static final long MINUTE_NANOS = TimeUnit.MINUTES.toNanos(1);
  private static final long NEVER = Long.MIN_VALUE;

  private final Logger log;

  @GuardedBy("this")
  private long count;

  @GuardedBy("this")
  private long loggedAt = NEVER;

  public ThrottledLogger(Logger log) {
    this.log = log;
  }

  public synchronized long count() {
    return count;
  }

  /** Counts an occurrence. Returns its number if it is the 1st, 2nd, 4th and so on, or else 0. */
  public synchronized long countAndSample() {
    return Long.bitCount(++count) == 1 ? count : 0;
  }

  /**
   * Counts a callback's failure, and logs the 1st, 2nd, 4th and so on. Logging never throws.
   *
   * @param format has placeholders for the subject, the group's path and the count
   */
  public void warn(String format, Object subject, Group group, @Nullable Throwable failure) {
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
    long total;
    synchronized (this) {
      total = ++count;
      if (loggedAt != NEVER && now - loggedAt < MINUTE_NANOS) {
        return;
      }
      loggedAt = now;
    }
    log.warn("{} {} ({} so far)", subject, what, total, cause);
  }
}
