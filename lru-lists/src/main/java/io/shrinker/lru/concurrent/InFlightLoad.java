package io.shrinker.lru.concurrent;

import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Work that one thread does and others wait for. Thread-safe.
 *
 * <p>A thread whose stack has overflowed may be unable to call anything. So writing {@link #ended}
 * is enough to end a load: waiters poll that field, and waking them only saves time.
 */
public class InFlightLoad<V> {
  /** What each blocked thread waits for, in any cache: a cycle may run through several. */
  private static final Map<Thread, InFlightLoad<?>> AWAITED = new ConcurrentHashMap<>();

  /** Seldom enough that thousands of waiters cost little. */
  private static final long POLL_MILLIS = 200;

  /** The thread that is inside the loader or storing its value, if any. */
  public volatile @Nullable Thread loader = Thread.currentThread();

  public volatile boolean ended;

  // Published by the write of ended. If a load ends without a result, its waiters start again.
  public boolean hasResult;
  public @Nullable V value;
  public @Nullable Throwable failure;

  /** Made by the first waiter, which then reads {@link #ended}; {@link #end} does the reverse. */
  private volatile @Nullable CountDownLatch latch;

  /** Gives the waiters a result. Needs no memory, since the failure may be a full heap. */
  public final void complete(@Nullable V loaded, @Nullable Throwable thrown) {
    if (!ended) {
      value = loaded;
      failure = thrown;
      hasResult = true;
    }
    end();
  }

  /** Lets the waiters go. */
  public void end() {
    ended = true;
    CountDownLatch waiters = latch;
    if (waiters != null) {
      waiters.countDown();
    }
  }

  /** Returns whether waiters should stop waiting, although the load has not ended. */
  public boolean isOverdue() {
    return false;
  }

  /** Waits, whatever interrupts come, and returns false if the load is overdue instead. */
  public final boolean awaitEnd() {
    if (ended) {
      return true;
    }
    Thread self = Thread.currentThread();
    boolean interrupted = false;
    try {
      // Of the threads in a cycle, the last to announce itself sees all the others.
      AWAITED.put(self, this);
      refuseCycle();
      CountDownLatch waiters = latch();
      while (!ended && !isOverdue()) {
        try {
          boolean unused = waiters.await(POLL_MILLIS, TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
      return ended;
    } finally {
      AWAITED.remove(self);
      if (interrupted) {
        self.interrupt();
      }
    }
  }

  private synchronized CountDownLatch latch() {
    CountDownLatch present = latch;
    if (present == null) {
      present = new CountDownLatch(1);
      latch = present;
    }
    return present;
  }

  /** Fails if this load is waiting, directly or through other threads, for the present thread. */
  public final void refuseCycle() {
    if (leadsTo(Thread.currentThread(), new HashSet<>())) {
      throw new IllegalStateException(
          "recursive load: the key's loader or compute function is waiting for this call");
    }
  }

  private boolean leadsTo(Thread self, Set<Thread> passed) {
    Thread thread = ended ? null : loader;
    if (thread == null || thread.equals(self)) {
      return thread != null;
    }
    // A cycle of other threads ends the search. AWAITED.size() is no bound: it can read too low.
    InFlightLoad<?> next = !passed.add(thread) ? null : AWAITED.get(thread);
    // The second look at the loader shows that the thread was not waiting for some later reason.
    return next != null && next.leadsTo(self, passed) && !ended && thread.equals(loader);
  }

  /** Returns the value of a load that has ended, or throws its failure. */
  public final @Nullable V result() {
    if (failure != null) {
      throw unchecked(failure);
    }
    return value;
  }

  /** Throws an error as it is, and returns any other failure in a form that can be thrown. */
  public static RuntimeException unchecked(Throwable failure) {
    if (failure instanceof Error error) {
      throw error;
    }
    return failure instanceof RuntimeException e ? e : new CompletionException(failure);
  }
}
