package io.shrinker.lru.removal;

import io.shrinker.api.Group;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Delivers one tenant's removals through an executor that runs its tasks on the calling thread.
 *
 * <p>In one queue for the tenant, a thread that found another thread delivering would return before
 * its own removals were heard of. So each thread gathers a batch of its own, and delivers it after
 * unlocking. Nothing waits, so there is no backlog. A batch that an error has left behind goes with
 * the next flush. The monitor comes after a segment's lock, and is never held over user code.
 *
 * <p>Inside reclaim a listener would keep other threads from making room, and could make none
 * itself. So a flush in a shrinker's callback is put off until the thread's pass has ended.
 */
public final class DirectDelivery<K, V> implements RemovalDelivery<K, V> {
  /** The tenant that a thread is writing to. An array, which a full stack can still reset. */
  private static final ThreadLocal<@Nullable Object[]> WRITING =
      ThreadLocal.withInitial(() -> new Object[1]);

  private final RemovalDispatcher dispatcher;
  private final RemovalSink<K, V> listener;
  private final Group group;
  private final AtomicLong failures = new AtomicLong();
  private final Runnable flush = this::flush;

  /** Written under the monitor. */
  private volatile @Nullable RemovalBatch first;

  DirectDelivery(RemovalDispatcher dispatcher, RemovalSink<K, V> listener, Group group) {
    this.dispatcher = dispatcher;
    this.listener = listener;
    this.group = group;
  }

  @Override
  public void add(K key, V value, long weight, RemovalReason reason) {
    PendingRemoval<K, V> removal = new PendingRemoval<>(key, value, 0, reason);
    Thread self = Thread.currentThread();
    synchronized (this) {
      RemovalBatch batch = first;
      while (batch != null && !self.equals(batch.owner)) {
        batch = batch.next;
      }
      if (batch == null) {
        batch = new RemovalBatch(self, removal);
        batch.next = first;
        first = batch;
      } else {
        batch.tail.next = removal;
        batch.tail = removal;
      }
    }
  }

  /**
   * Runs a write, and only then delivers its removals. The listener could otherwise take the room
   * that the write has made, or find the write's key still being loaded.
   */
  public <T> T deliverAfter(Supplier<T> write) {
    @Nullable Object[] writing = WRITING.get();
    Object outer = writing[0];
    writing[0] = this;
    try {
      return write.get();
    } finally {
      writing[0] = outer;
      flush();
    }
  }

  @Override
  public void flush() {
    while (first != null && !equals(WRITING.get()[0]) && !dispatcher.deferIfInCallback(flush)) {
      RemovalBatch batch = take(Thread.currentThread(), dispatcher.isClosed());
      if (batch == null) {
        return;
      }
      try {
        submit(batch);
      } catch (Throwable noStackOrHeap) {
        batch.owner = null;
        try {
          synchronized (this) {
            batch.next = first;
            first = batch;
          }
        } catch (StackOverflowError onEntry) {
          batch.next = first; // A race here is far less likely than the batch's loss would be.
          first = batch;
        }
        throw noStackOrHeap;
      }
    }
  }

  private void submit(RemovalBatch batch) {
    // The listener's own calls are no part of a neighbour's write that has evicted from here.
    @Nullable Object[] writing = WRITING.get();
    Object outer = writing[0];
    writing[0] = null;
    try {
      dispatcher.executor().execute(batch);
    } catch (RuntimeException rejected) {
      batch.run(); // The executor would have used this thread anyway.
    } finally {
      writing[0] = outer;
    }
  }

  /** Unlinks this thread's batch, or one that its thread may never deliver. */
  private synchronized @Nullable RemovalBatch take(Thread self, boolean any) {
    RemovalBatch before = null;
    for (RemovalBatch batch = first; batch != null; batch = batch.next) {
      Thread owner = batch.owner;
      if (any || owner == null || owner.equals(self) || !owner.isAlive()) {
        if (before == null) {
          first = batch.next;
        } else {
          before.next = batch.next;
        }
        return batch;
      }
      before = batch;
    }
    return null;
  }

  @Override
  public boolean awaitBacklogOrStall() {
    return false;
  }

  @Override
  public long failures() {
    return failures.get();
  }

  private final class RemovalBatch implements Runnable {
    @Nullable Thread owner;
    @Nullable RemovalBatch next;
    PendingRemoval<K, V> tail;
    private @Nullable PendingRemoval<K, V> head;

    RemovalBatch(Thread owner, PendingRemoval<K, V> removal) {
      this.owner = owner;
      this.head = removal;
      this.tail = removal;
    }

    @Override
    public void run() {
      for (PendingRemoval<K, V> removal = head; removal != null; removal = head) {
        head = removal.next;
        try {
          listener.accept(group, removal.key, removal.value, removal.reason);
        } catch (Throwable failure) {
          failures.incrementAndGet();
          dispatcher.onFailure(group, failure);
        }
      }
    }
  }
}
