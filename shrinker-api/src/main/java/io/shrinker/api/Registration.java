package io.shrinker.api;

import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.LongSupplier;

/**
 * A registered shrinker's handle on its manager: its accounts, and the clock and threads that it
 * borrows. Thread-safe. Not for users to implement: it may gain methods.
 */
public interface Registration extends AutoCloseable {
  /** Returns the shrinker's ID: the lowest that was free. It is reused after {@link #close}. */
  int id();

  /**
   * Finds or creates this shrinker's account in a group. Cheap, and legal inside a callback or
   * under the holder's own lock. For a removed group, the account forwards to the nearest live
   * ancestor.
   *
   * @throws IllegalArgumentException if the group belongs to another manager
   */
  Account account(Group group);

  /** Returns the manager's clock, in nanoseconds from an arbitrary origin. */
  LongSupplier clock();

  /**
   * Returns the manager's executor, for work that must not run on the caller's thread. The default
   * one adds threads while tasks block, and rejects tasks once the manager is closed.
   */
  Executor executor();

  /**
   * Runs a task on the {@link #executor} about once a period, by the {@link #clock}, until this
   * registration is closed. Runs of one task never overlap. The timer ticks five times a second, so
   * a shorter period acts as 200 ms. What the task throws is logged and counted.
   *
   * @throws IllegalArgumentException if the period is not positive
   */
  void every(Duration period, Runnable task);

  /**
   * Runs a task once on the {@link #executor}, at the timer's first tick after a delay by the
   * {@link #clock}, unless the result is cancelled or this registration closed first. Unlike {@link
   * #every}, it costs nothing while there is nothing to do. Legal under the holder's own lock. What
   * the task throws is logged and counted.
   *
   * @param delay zero or less means the next tick
   */
  default Future<?> schedule(Duration delay, Runnable task) {
    // For test doubles written against 0.1.0. A FutureTask ignores every run but the first.
    FutureTask<?> once = new FutureTask<>(task, null);
    every(delay.isNegative() || delay.isZero() ? Duration.ofNanos(1) : delay, once);
    return once;
  }

  /**
   * Returns whether the heap is about to run out, in which case a holder should put off any
   * allocation that it can do without. Takes no lock and allocates nothing.
   */
  boolean inEmergency();

  /** Returns whether this registration, or its manager, has been closed. */
  boolean isClosed();

  /**
   * Runs an action once, on the thread that closes this registration or its manager, under no lock;
   * at once, if it is closed already. What the action throws is logged.
   */
  void onClose(Runnable action);

  /**
   * Unregisters the shrinker and releases its charges. No callback starts afterwards, and its
   * accounts refuse or ignore calls. Outside a callback, this waits for the callbacks that are
   * running, up to the manager's deadline. Closing again does nothing.
   */
  @Override
  void close();
}
