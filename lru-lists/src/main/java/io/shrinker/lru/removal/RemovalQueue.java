package io.shrinker.lru.removal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Group;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's queue of removals for the listener.
 *
 * <p>While the queue is not empty, the queue is either in its cache's {@link RemovalDispatcher} or
 * held by one delivery task, so removals are delivered in order. A removal stays in the queue until
 * its call has returned. The removal lock of {@link RemovalBacklog} guards the queue. Each change
 * makes its method calls before its first write, so an {@code Error} leaves the change whole or not
 * begun.
 */
public final class RemovalQueue<K, V> implements RemovalDelivery<K, V> {
  /** The queue whose listener this thread is running. */
  static final ThreadLocal<@Nullable RemovalQueue<?, ?>> CURRENT = new ThreadLocal<>();

  /** About two seconds of waiting, after which the executor may have dropped a task. */
  private static final int POLLS_PER_RESUBMIT = 1024;

  final RemovalBacklog backlog;

  /** The next queue that waits for a task. */
  @Nullable RemovalQueue<?, ?> nextReady;

  final RemovalDispatcher dispatcher;
  private final RemovalSink<K, V> listener;
  private final Group group;
  private final AtomicLong failures = new AtomicLong();
  private volatile @Nullable PendingRemoval<K, V> head;

  @GuardedBy("dispatcher.lock")
  private @Nullable PendingRemoval<K, V> tail;

  private volatile boolean calling;

  /** Whether the listener has had the oldest removal, which an error may have left in the queue. */
  private boolean headDelivered;

  /** The manager's backlog when the running call first wrote over a threshold; -1 before that. */
  private long bytesAtFirstWrite;

  public RemovalQueue(RemovalDispatcher dispatcher, RemovalSink<K, V> listener, Group group) {
    this.dispatcher = dispatcher;
    this.listener = listener;
    this.group = group;
    this.backlog = new RemovalBacklog(dispatcher.backlog);
  }

  @Override
  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  public void add(K key, V value, long weight, RemovalReason reason) {
    PendingRemoval<K, V> removal =
        new PendingRemoval<>(key, value, RemovalBacklog.cost(weight), reason);
    long now = System.nanoTime();
    synchronized (dispatcher.lock) {
      backlog.change(removal.cost, now);
      if (tail != null) {
        tail.next = removal;
      } else {
        head = removal;
        // Linked here and not by a call, which could overflow the stack and lose the queue.
        if (dispatcher.lastReady == null) {
          dispatcher.firstReady = this;
        } else {
          dispatcher.lastReady.nextReady = this;
        }
        dispatcher.lastReady = this;
        dispatcher.ready++;
      }
      tail = removal;
    }
  }

  @Override
  public void flush() {
    if (head != null) {
      dispatcher.dispatch();
    }
  }

  @Override
  public boolean awaitBacklogOrStall() {
    for (int polls = 0; ; polls++) {
      RemovalBacklog level = backlog.bottleneck();
      if (level == null) {
        return false;
      }
      if (level.stalled) {
        return true;
      }
      RemovalQueue<?, ?> caller = CURRENT.get();
      if (caller != null) {
        return caller.hasGrownBacklog();
      }
      if (level.tryPass()) {
        return false;
      }
      if (!isQueuedBehindProgress(level) && level.detectStall(polls)) {
        dispatcher.onStall(group);
        return true;
      }
      if (polls % POLLS_PER_RESUBMIT == POLLS_PER_RESUBMIT - 1) {
        dispatcher.forgetSubmitted();
      }
      dispatcher.dispatch();
      RemovalBacklog.BACKOFF.pause(polls);
    }
  }

  /** Returns whether the level only waits for a thread, and the threads make progress. */
  private boolean isQueuedBehindProgress(RemovalBacklog level) {
    boolean queued = level.equals(backlog) ? !calling : dispatcher.ready > 0;
    return queued && !(dispatcher.isSaturated() ? dispatcher.backlog : level.manager).isOverdue();
  }

  /**
   * A listener that writes cannot wait, because the wait might be for its own return. Each call may
   * write until the backlog grows, so that one removal does not become several.
   */
  private boolean hasGrownBacklog() {
    long bytes = backlog.manager.bytes;
    if (bytesAtFirstWrite < 0) {
      bytesAtFirstWrite = bytes;
    }
    return bytes > bytesAtFirstWrite;
  }

  @Override
  public long failures() {
    return failures.get();
  }

  /** Calls the listener for the oldest removal. Only for the task that holds this queue. */
  void callListener(long now) {
    PendingRemoval<K, V> removal = head;
    if (removal == null || headDelivered) {
      return;
    }
    bytesAtFirstWrite = -1;
    backlog.callBegins(now);
    CURRENT.set(this);
    calling = true;
    try {
      listener.accept(group, removal.key, removal.value, removal.reason);
    } catch (Throwable failure) {
      failures.incrementAndGet();
      dispatcher.onFailure(group, failure);
    } finally {
      calling = false;
      headDelivered = true;
      CURRENT.remove();
    }
  }

  /** Drops the oldest removal, and returns whether more wait. */
  boolean advance(long now) {
    synchronized (dispatcher.lock) {
      PendingRemoval<K, V> removal = head;
      if (removal != null) {
        backlog.change(-removal.cost, now);
        head = removal.next;
        headDelivered = false;
        removal.next = null; // A dead node in the old generation would keep its successors alive.
        tail = head == null ? null : tail;
      }
      return tail != null;
    }
  }
}
