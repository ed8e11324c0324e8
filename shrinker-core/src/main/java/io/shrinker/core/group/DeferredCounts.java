package io.shrinker.core.group;

import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Counts that have yet to be added to the groups' counters. Adding each eviction to every ancestor
 * would have all threads write the root. So a writer counts in a {@link CountBuffer} of its own,
 * and whoever reads the counters first calls {@link #flush}. The timer does so too.
 *
 * <p>Invariant: a buffer with unflushed counts is in the stack, or is being pushed or flushed. The
 * monitor serializes flushes, and comes before the shrinkers' and the groups' locks.
 */
public final class DeferredCounts {
  private final AtomicReference<@Nullable CountBuffer> top = new AtomicReference<>();

  /** Adds all buffered counts to the counters. */
  public synchronized void flush() {
    CountBuffer buffer = top.getAndSet(null);
    try {
      while (buffer != null) {
        CountBuffer current = buffer;
        buffer = current.next;
        current.next = null;
        current.queued = false; // First, so that a count that comes later queues it again.
        current.flush();
      }
    } finally {
      // After an error, the rest are queued again by their next count.
      while (buffer != null) {
        CountBuffer current = buffer;
        buffer = current.next;
        current.next = null;
        current.queued = false;
      }
    }
  }

  /** Counts that one thread at a time adds to. */
  public abstract static class CountBuffer {
    private volatile boolean queued;
    private @Nullable CountBuffer next;

    /** Adds what has been counted since the last flush to the counters. */
    protected abstract void flush();

    /** Call after counting, with a volatile write between the counts and this call. */
    protected final void queueIn(DeferredCounts counts) {
      if (!queued) {
        queued = true;
        try {
          do {
            next = counts.top.get();
          } while (!counts.top.compareAndSet(next, this));
        } catch (StackOverflowError notPushed) {
          queued = false;
        }
      }
    }
  }
}
