package io.shrinker.core.pressure;

import io.shrinker.api.Limits;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.RateLimitedLogger;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The polling of one source, and its standing answer.
 *
 * <p>A poll is resting, queued or running, so calls never overlap and a hang holds one thread. The
 * monitor guards all that changes, and is never held over the gauge, the clock or the log.
 */
final class SourcePoller {
  /** Under the timer's usual period, so that each tick polls, but a fast timer does not. */
  private static final long PERIOD_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** Long enough that a hiccup does not lift a budget. Counted from the first unanswered poll. */
  private static final long PATIENCE_SECONDS = 5;

  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);

  private enum State {
    RESTING,
    QUEUED,
    RUNNING
  }

  private final NamedSource source;
  private final LongSupplier clock;

  /** Its own, so that a noisy source takes no lines from another. */
  private final RateLimitedLogger warnings = new RateLimitedLogger(LoggerNames.PRESSURE);

  private State state = State.RESTING;
  private long answer = Limits.UNLIMITED;
  private long askedAt;
  private boolean unanswered;
  private long unansweredSince;
  private boolean lapsed;
  private long faults;

  // Only the running poll uses these two.
  private boolean pressing;
  private long squeezes;

  SourcePoller(NamedSource source, LongSupplier clock) {
    this.source = source;
    this.clock = clock;
    this.askedAt = clock.getAsLong();
  }

  NamedSource source() {
    return source;
  }

  synchronized long answer() {
    return answer;
  }

  /** Returns whether the last poll is yet to be answered. */
  synchronized boolean isUnanswered() {
    return unanswered;
  }

  /** Returns whether a period has passed since the source was last asked. */
  synchronized boolean isDue(long now) {
    return now - askedAt >= PERIOD_NANOS;
  }

  /** Asks for a run, and returns false if one is queued or running already. */
  synchronized boolean queue(long now) {
    if (state != State.RESTING) {
      return false;
    }
    state = State.QUEUED;
    askedAt = now;
    if (!unanswered) {
      unanswered = true;
      unansweredSince = now;
    }
    return true;
  }

  /** Takes back a run that the executor refused. */
  void refused(Throwable cause) {
    leave(State.QUEUED);
    fault("could not be polled, as the executor refused", cause);
  }

  /** Calls the gauge on this thread, unless another thread has taken the queued run. */
  void run(long charged) {
    if (!begin()) {
      return;
    }
    try {
      long start = clock.getAsLong();
      long budget = source.gauge().budget(charged);
      if (budget < 0) {
        fault("answered " + budget + ", but a budget is 0 or more", null);
      } else if (clock.getAsLong() - start >= PATIENCE_NANOS) {
        fault("answered too late to count", null);
      } else {
        accept(budget);
        explain(budget, charged);
      }
    } catch (Throwable failure) {
      fault("failed", failure);
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
    } finally {
      leave(State.RUNNING);
    }
  }

  /** Withdraws the answer of a source that has been silent too long, and returns whether it did. */
  boolean lapse(long now) {
    synchronized (this) {
      if (lapsed || !unanswered || now - unansweredSince < PATIENCE_NANOS) {
        return false;
      }
      lapsed = true;
      answer = Limits.UNLIMITED;
    }
    warnings.warn(
        () -> source + " gave no answer in " + PATIENCE_SECONDS + " s, and sets no bound for now",
        null);
    return true;
  }

  private synchronized boolean begin() {
    if (state != State.QUEUED) {
      return false;
    }
    state = State.RUNNING;
    return true;
  }

  private synchronized void leave(State left) {
    if (state == left) {
      state = State.RESTING;
    }
  }

  private synchronized void accept(long budget) {
    answer = budget;
    unanswered = false;
    lapsed = false;
  }

  /** Says why the caches shrink or refuse, as reclaim does not: once, until there is room again. */
  private void explain(long budget, long charged) {
    if (!pressing && (budget < charged || budget == 0)) {
      pressing = true;
      warnings.warnOfRepeat(
          ++squeezes,
          () -> source + " allows " + budget + " bytes, and " + charged + " are charged",
          null);
    } else if (budget > charged) {
      pressing = false;
    }
  }

  private void fault(String what, @Nullable Throwable cause) {
    warnings.warnOfRepeat(countFault(), () -> source + " " + what, cause);
  }

  private synchronized long countFault() {
    return ++faults;
  }
}
