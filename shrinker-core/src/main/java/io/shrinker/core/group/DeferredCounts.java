package io.shrinker.core.group;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.core.thread.StackCheck;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * What puts that evict in place have yet to tell the groups' counters. Adding each eviction to
 * every ancestor would have all threads write the root. So a writer counts in a {@link CountBuffer}
 * of its own, and keeps there the <em>stock</em> of bytes that it has freed beyond its need, still
 * charged, as Linux's {@code memcg_stock} does. Whoever needs exact figures flushes the buffers
 * first.
 *
 * <p>The timer never returns a stock, so one thread's evictions do not depend on the time.
 *
 * <p>Invariant: a buffer with counts or a stock is in the stack, or is being pushed or flushed. The
 * monitor serializes flushes, and comes before the shrinkers', accounts' and groups' locks.
 */
public final class DeferredCounts {
  private final AtomicReference<@Nullable CountBuffer> top = new AtomicReference<>();

  /** Whether a flush has taken buffers off the stack, and has yet to finish with them. */
  private volatile boolean flushing;

  /** Whether a put has pushed a buffer since the last flush. */
  private volatile boolean grown;

  /** Makes the counters exact. Takes no lock if nothing is deferred. */
  public void flushAndReturnStocks() {
    if (top.get() != null || flushing) {
      flush(true);
    }
  }

  /** Adds all buffered counts to the counters. */
  public void flush() {
    flush(false);
  }

  /** Keeps the stack from collecting buffers that nobody uses any more. For the timer. */
  public void flushIfGrown() {
    if (grown) {
      flush(false);
    }
  }

  private synchronized void flush(boolean returnStocks) {
    StackCheck.requireRoom(); // An overflow halfway would leave stocks that nobody can find.
    CountBuffer buffer = null;
    try {
      flushing = true;
      buffer = top.getAndSet(null);
      while (buffer != null) {
        CountBuffer current = buffer;
        buffer = current.next;
        current.next = null;
        current.queued = false; // First, so that a count that comes later queues it again.
        if (current.flush(returnStocks)) {
          current.queueIn(this);
        }
      }
    } finally {
      // After an error, the rest are queued again by their next count.
      while (buffer != null) {
        CountBuffer current = buffer;
        buffer = current.next;
        current.next = null;
        current.queued = false;
      }
      grown = false;
      flushing = false;
    }
  }

  /** Counts that one thread at a time adds to. */
  public abstract static class CountBuffer {
    private static final VarHandle QUEUED =
        fieldVarHandle(lookup(), "queued", VarHandle.class, CountBuffer.class, boolean.class);

    private volatile boolean queued;
    private @Nullable CountBuffer next;

    /** Adds the new counts to the counters, and returns whether a stock is left. */
    protected abstract boolean flush(boolean returnStock);

    /** Call after counting, with a volatile write between the counts and this call. */
    protected final void queueIn(DeferredCounts counts) {
      // The writer and a flush may both get here.
      if (!queued && QUEUED.compareAndSet(this, false, true)) {
        try {
          do {
            next = counts.top.get();
          } while (!counts.top.compareAndSet(next, this));
          counts.grown = true;
        } catch (StackOverflowError notPushed) {
          queued = false;
        }
      }
    }
  }
}
