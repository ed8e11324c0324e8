package io.shrinker.core.pressure;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Limits;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.RateLimitedLogger;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Polls one source and keeps its last valid answer.
 *
 * <p>Invariant: at most one poll is queued or running, so calls never overlap and a hang blocks one
 * thread. The monitor is never held over the source, the clock or the log.
 */
final class SourcePoller {
  /** Under the timer's usual period, so that each tick polls, but a fast timer does not. */
  private static final long PERIOD_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** How long a failing source keeps its last answer, so that a brief fault lifts no budget. */
  private static final long TIMEOUT_SECONDS = 5;

  private static final long TIMEOUT_NANOS = TimeUnit.SECONDS.toNanos(TIMEOUT_SECONDS);

  private enum PollState {
    IDLE,
    QUEUED,
    RUNNING
  }

  final NamedSource source;
  private final LongSupplier clock;

  /** One for each source, so that a noisy source cannot use up another's rate limit. */
  private final RateLimitedLogger warnings = new RateLimitedLogger(LoggerNames.PRESSURE);

  @GuardedBy("this")
  private PollState state = PollState.IDLE;

  @GuardedBy("this")
  private long answer = Limits.UNLIMITED;

  @GuardedBy("this")
  private long askedAt;

  @GuardedBy("this")
  private boolean unanswered;

  @GuardedBy("this")
  private long unansweredSince;

  @GuardedBy("this")
  private boolean expired;

  private final AtomicLong failures = new AtomicLong();

  // Only the running poll uses these two.
  private boolean overBudget;
  private long timesOverBudget;

  SourcePoller(NamedSource source, LongSupplier clock) {
    this.source = source;
    this.clock = clock;
    this.askedAt = clock.getAsLong();
  }

  synchronized long answer() {
    return answer;
  }

  synchronized boolean isUnanswered() {
    return unanswered;
  }

  synchronized boolean isDue(long now) {
    return now - askedAt >= PERIOD_NANOS;
  }

  /** Asks for a run, and returns false if one is queued or running already. */
  synchronized boolean queue(long now) {
    if (state != PollState.IDLE) {
      return false;
    }
    state = PollState.QUEUED;
    askedAt = now;
    if (!unanswered) {
      unanswered = true;
      unansweredSince = now;
    }
    return true;
  }

  /** Cancels a queued run that the executor rejected. */
  void onRejected(Throwable cause) {
    transition(PollState.QUEUED, PollState.IDLE);
    reportFailure("could not be polled, as the executor refused", cause);
  }

  /** Calls the source on this thread, unless another thread has taken the queued run. */
  void run(long charged) {
    if (!transition(PollState.QUEUED, PollState.RUNNING)) {
      return;
    }
    try {
      long start = clock.getAsLong();
      long budget = source.delegate().budget(charged);
      if (budget < 0) {
        reportFailure("answered " + budget + ", but a budget is 0 or more", null);
      } else if (clock.getAsLong() - start >= TIMEOUT_NANOS) {
        reportFailure("answered too late to count", null);
      } else {
        accept(budget);
        logIfOverBudget(budget, charged);
      }
    } catch (Throwable failure) {
      reportFailure("failed", failure);
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
    } finally {
      transition(PollState.RUNNING, PollState.IDLE);
    }
  }

  /** Withdraws the answer of a source that has been silent too long, and returns whether it did. */
  boolean expireIfSilent(long now) {
    synchronized (this) {
      if (expired || !unanswered || now - unansweredSince < TIMEOUT_NANOS) {
        return false;
      }
      expired = true;
      answer = Limits.UNLIMITED;
    }
    warnings.warn(
        () -> source + " gave no answer in " + TIMEOUT_SECONDS + " s, and sets no bound for now",
        null);
    return true;
  }

  private synchronized boolean transition(PollState from, PollState to) {
    if (state != from) {
      return false;
    }
    state = to;
    return true;
  }

  private synchronized void accept(long budget) {
    answer = budget;
    unanswered = false;
    expired = false;
  }

  /** Reclaim does not know which source set a budget, so log the source, once for each excess. */
  private void logIfOverBudget(long budget, long charged) {
    if (!overBudget && (budget < charged || budget == 0)) {
      overBudget = true;
      warnings.warnOfRepeat(
          ++timesOverBudget,
          () -> source + " allows " + budget + " bytes, and " + charged + " are charged",
          null);
    } else if (budget > charged) {
      overBudget = false;
    }
  }

  private void reportFailure(String what, @Nullable Throwable cause) {
    warnings.warnOfRepeat(failures.incrementAndGet(), () -> source + " " + what, cause);
  }
}
