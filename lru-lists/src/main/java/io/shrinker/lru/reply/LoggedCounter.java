package io.shrinker.lru.reply;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One kind of trouble: always counted, and logged once a minute. Thread-safe. */
final class LoggedCounter {
  private static final Logger LOG = LoggerFactory.getLogger("io.shrinker.lru.ReplyCache");
  private static final long QUIET_NANOS = TimeUnit.MINUTES.toNanos(1);

  private final String subject;
  private final LongAdder count = new LongAdder();
  private final AtomicLong loggedAt;

  LoggedCounter(String subject, long now) {
    this.subject = subject;
    this.loggedAt = new AtomicLong(now - QUIET_NANOS);
  }

  void note(long now, String what, @Nullable Throwable cause) {
    count.increment();
    long last = loggedAt.get();
    if (now - last >= QUIET_NANOS && loggedAt.compareAndSet(last, now)) {
      LOG.warn("{} {} ({} so far)", subject, what, count.sum(), cause);
    }
  }

  long count() {
    return count.sum();
  }
}
