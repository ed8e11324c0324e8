package io.shrinker.lru;

import io.shrinker.api.Group;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One tenant's removals that its listener has yet to hear of, and the one task at a time that
 * delivers them. The values wait here uncharged, so a backlog makes that tenant's puts fail.
 */
final class Notifier<K, V> implements Runnable {
  static final int MOST_PENDING = 32_768;

  private static final Logger LOG = LoggerFactory.getLogger(ShrinkableCache.class);

  /** Fewer removals are a backlog too if they weigh this much and the listener is lagging. */
  private static final long MOST_PENDING_BYTES = Runtime.getRuntime().maxMemory() / 16;

  private static final long LAG_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** After so many calls the task goes to the back of the executor's queue. */
  private static final int CALLS_PER_TASK = 1024;

  private final CacheContext<K, V> context;
  private final RemovalListener<? super K, ? super V> listener;
  private final Group group;
  private final Queue<Removal<K, V>> queue = new ConcurrentLinkedQueue<>();
  private final AtomicLong pending = new AtomicLong();
  private final AtomicLong pendingBytes = new AtomicLong();
  private final AtomicLong failures = new AtomicLong();
  private final AtomicBoolean running = new AtomicBoolean();
  private volatile long busySince;

  Notifier(
      CacheContext<K, V> context, RemovalListener<? super K, ? super V> listener, Group group) {
    this.context = context;
    this.listener = listener;
    this.group = group;
  }

  /** Queues a removal. Runs no user code; call {@link #flush} once the lock is released. */
  void add(K key, V value, long weight, RemovalCause cause) {
    Removal<K, V> removal = new Removal<>(key, value, Math.min(weight, MOST_PENDING_BYTES), cause);
    if (pending.getAndIncrement() == 0) {
      busySince = System.nanoTime();
    }
    pendingBytes.addAndGet(removal.weight());
    queue.add(removal);
  }

  /** Makes sure that the queued removals are on their way. */
  void flush() {
    while (claim() && !submit()) {
      deliverSome(); // The cache is closed, and each removal is still due once.
    }
  }

  /** Tries again after the executor rejected this task. */
  void resubmit() {
    running.set(false);
    flush();
  }

  /** Returns whether the tenant must add nothing more. Near that point, it gives way first. */
  @SuppressWarnings("ThreadPriorityCheck") // Lets a listener that only lacks a core catch up.
  boolean isBacklogged() {
    if (pending.get() > MOST_PENDING / 8) {
      Thread.yield();
    }
    return pending.get() >= MOST_PENDING
        || (pendingBytes.get() > MOST_PENDING_BYTES && System.nanoTime() - busySince > LAG_NANOS);
  }

  long failures() {
    return failures.get();
  }

  @Override
  public void run() {
    deliverSome();
    flush();
  }

  private boolean claim() {
    // Pairs with deliverSome: it sees the new removal, or this sees that it has ended.
    return !running.get() && !queue.isEmpty() && running.compareAndSet(false, true);
  }

  private boolean submit() {
    try {
      context.registration().executor().execute(this);
      return true;
    } catch (RuntimeException rejected) {
      return context.deliveries().retryLater(this);
    } catch (Error failure) {
      running.set(false);
      throw failure;
    }
  }

  private void deliverSome() {
    try {
      for (int calls = 0; calls < CALLS_PER_TASK; calls++) {
        Removal<K, V> removal = queue.poll();
        if (removal == null) {
          return;
        }
        deliver(removal);
      }
    } finally {
      running.set(false);
    }
  }

  private void deliver(Removal<K, V> removal) {
    try {
      listener.onRemoval(group, removal.key(), removal.value(), removal.cause());
    } catch (Throwable failure) {
      failures.incrementAndGet();
      long total = context.deliveries().failures.incrementAndGet();
      if (Long.bitCount(total) == 1) {
        LOG.warn(
            "The removal listener of {} threw in group {} ({} so far)",
            context.registration(),
            group.path(),
            total,
            failure);
      }
    } finally {
      pendingBytes.addAndGet(-removal.weight());
      pending.decrementAndGet();
    }
  }

  private record Removal<K, V>(K key, V value, long weight, RemovalCause cause) {}
}
