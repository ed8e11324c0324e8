package io.shrinker.core.heap;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Whether there is an emergency. It lasts until a sweep that began after it has ended, not for a
 * set time, which one pause of the collector could use up. Lock-free, and allocates nothing.
 */
final class Alarm {
  private final AtomicLong raised = new AtomicLong();
  private final AtomicLong answered = new AtomicLong();
  private final AtomicLong emergencies = new AtomicLong();

  void raise() {
    if (raised.getAndIncrement() == answered.get()) {
      emergencies.incrementAndGet();
    }
  }

  boolean isOn() {
    return raised.get() != answered.get();
  }

  /** Returns what to give to {@link #answer} after a sweep that begins now. */
  long call() {
    return raised.get();
  }

  void answer(long call) {
    answered.accumulateAndGet(call, Math::max);
  }

  long emergencies() {
    return emergencies.get();
  }
}
