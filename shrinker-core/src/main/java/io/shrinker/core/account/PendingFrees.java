package io.shrinker.core.account;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.core.thread.StackCheck;
import java.time.Duration;
import java.util.concurrent.Future;

/**
 * The bytes that a shrinker has evicted from one account and will uncharge later, as when it spills
 * to disk. Reclaim counts them as freed, or it would ask again and again until the holder is empty.
 *
 * <p>If the spill fails, the bytes never arrive, and would excuse the group from its limits for
 * good. So after a timeout with no uncharge they are forgotten, and the shrinker is reported.
 *
 * <p>Lock order: this monitor, then a {@code LimitedCounter}'s.
 */
final class PendingFrees {
  /** Far longer than a healthy disk or network takes to finish one write. */
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  private final ShrinkerAccount account;

  @GuardedBy("this")
  private long bytes;

  @GuardedBy("this")
  private boolean progressed;

  /** Set when the timer finds nothing pending. The account then needs a new instance. */
  @GuardedBy("this")
  private boolean ended;

  PendingFrees(ShrinkerAccount account) {
    this.account = account;
    startTimer();
  }

  synchronized long bytes() {
    return bytes;
  }

  /** Adds bytes, up to the account's balance; returns false if this instance has ended. */
  synchronized boolean add(long more) {
    if (!ended) {
      progressed |= bytes == 0;
      change(Math.max(0, Math.min(more, account.bytes() - bytes)));
    }
    return !ended;
  }

  /** Takes note of an uncharge that was made outside a scan. */
  synchronized void arrived(long uncharged) {
    progressed |= uncharged > 0;
    change(-Math.min(bytes, uncharged));
  }

  synchronized void forget() {
    ended = true;
    change(-bytes);
  }

  @GuardedBy("this")
  private void change(long change) {
    if (change != 0) {
      // An overflow halfway would leave the levels disagreeing. But a close that has begun cannot
      // be
      // repeated, and has made this check already.
      if (!ended) {
        StackCheck.requireRoom();
      }
      account.group().counter().addPendingFrees(account.shrinker.memoryType, change);
      bytes += change;
    }
  }

  private void startTimer() {
    Future<?> unused = account.shrinker.schedule(TIMEOUT, this::checkProgress);
  }

  private void checkProgress() {
    long lost;
    boolean again;
    synchronized (this) {
      lost = bytes;
      again = progressed && bytes > 0;
      progressed = false;
      if (!again) {
        forget();
      }
    }
    if (again) {
      startTimer();
    } else if (lost > 0) {
      account.shrinker.guarded.report(
          () ->
              "evicted %s bytes in group %s, but has not uncharged them for %s s"
                  .formatted(lost, account.group().path(), TIMEOUT.toSeconds()),
          null);
    }
  }
}
