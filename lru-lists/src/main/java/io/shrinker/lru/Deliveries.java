package io.shrinker.lru;

import io.shrinker.api.Registration;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * What the notifiers of one cache share: the count of listener failures, and the tasks that a busy
 * executor turned away. Those wait for upkeep, as the submitter may be another tenant's put.
 * Thread-safe.
 */
final class Deliveries {
  private static final Duration RETRY_PERIOD = Duration.ofMillis(200);

  final AtomicLong failures = new AtomicLong();
  private final Registration registration;
  private final Queue<Notifier<?, ?>> turnedAway = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean retrying = new AtomicBoolean();

  Deliveries(Registration registration) {
    this.registration = registration;
  }

  /** Takes over a rejected task; returns false if the cache is closed, and so has no upkeep. */
  boolean retryLater(Notifier<?, ?> notifier) {
    turnedAway.add(notifier);
    // Pairs with the cache's close: it sees the task, or this sees that it is closed.
    if (registration.isClosed()) {
      return !turnedAway.remove(notifier);
    }
    if (retrying.compareAndSet(false, true)) {
      registration.every(RETRY_PERIOD, this::retry);
    }
    return true;
  }

  /** Submits the waiting tasks again. */
  void retry() {
    for (int left = turnedAway.size(); left > 0; left--) {
      Notifier<?, ?> notifier = turnedAway.poll();
      if (notifier != null) {
        notifier.resubmit();
      }
    }
  }
}
