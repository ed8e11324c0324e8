package io.shrinker.lru.concurrent;

import java.util.concurrent.locks.LockSupport;

/**
 * The pauses of a thread that polls: first spins, then yields, then parks for longer and longer.
 *
 * <p>A thread whose stack has overflowed cannot wake a waiter, and a full heap has no room for a
 * wait queue. So waiters in this module poll, and a pause allocates nothing. Keep the instance in a
 * static field, so that this class is loaded before the heap fills. Immutable.
 */
public final class PollBackoff {
  private final int spins;
  private final int yields;
  private final long minParkNanos;
  private final long maxParkNanos;

  public PollBackoff(int spins, int yields, long minParkNanos, long maxParkNanos) {
    this.spins = spins;
    this.yields = yields;
    this.minParkNanos = minParkNanos;
    this.maxParkNanos = maxParkNanos;
  }

  /** Pauses after a number of failed polls. Each park is one minimum longer than the last. */
  @SuppressWarnings("ThreadPriorityCheck") // The awaited thread may need this processor.
  public void pause(long polls) {
    if (polls < spins) {
      Thread.onSpinWait();
    } else if (polls < spins + yields || (yields > 0 && Thread.currentThread().isInterrupted())) {
      Thread.yield();
    } else {
      park(minParkNanos * (polls - spins - yields));
    }
  }

  /**
   * Parks for the minimum plus {@code extraNanos}, up to the maximum. An interrupt stays set, and
   * does not shorten the pause.
   */
  public void park(long extraNanos) {
    boolean interrupted = Thread.interrupted();
    if (interrupted) {
      // An interrupt also grants a permit, which would end the park at once. A virtual thread would
      // then poll without ever leaving its carrier, which the awaited thread may need.
      LockSupport.parkNanos(1);
    }
    LockSupport.parkNanos(Math.min(maxParkNanos, minParkNanos + extraNanos));
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
