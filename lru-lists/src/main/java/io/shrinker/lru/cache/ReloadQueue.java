package io.shrinker.lru.cache;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Registration;
import io.shrinker.api.internal.CacheRegistration;
import io.shrinker.lru.cache.ReloadBudget.ReloadShare;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's reloads, at most one for each key, and the tasks that run them on the manager's
 * threads for reloads, within its {@link ReloadBudget}.
 *
 * <p>Dropping a reload is always safe: its entry stays due, and the next read starts another. That
 * is the answer to a full budget, a rejected task and an error. While there are reloads, a timer
 * replaces the tasks that the executor has lost, and drops the reloads whose futures never end.
 *
 * <p>Invariant: {@link #pending} counts the reloads that are claimed and not released, and the
 * budget and its shares sum those counts. No user code runs, and no segment's lock is taken, under
 * the lock.
 *
 * <p>After a stack overflow any call may overflow again, and so may entering a monitor. Clean-up
 * then makes plain writes without the lock: a race there is far less likely than a stuck reload.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // Written under the lock.
final class ReloadQueue<K, V> {
  private static final Duration CHECK_PERIOD = Duration.ofNanos(KeyLoad.TIMEOUT_NANOS);

  /** After this long a task goes to the back of the executor's queue. */
  private static final long TIME_SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /** One call of a loader. */
  private static final class ReloadJob<K, V> {
    final List<Reload<K, V>> reloads;
    final Runnable work;
    @Nullable ReloadJob<K, V> next;
    @Nullable ReloadJob<K, V> nextAbandoned;

    ReloadJob(List<Reload<K, V>> reloads, Runnable work) {
      this.reloads = reloads;
      this.work = work;
    }
  }

  private final TenantReader<K, V> reader;
  private final Registration registration;
  private final ReloadBudget budget;
  private final ReloadShare cache;
  private final ReloadShare group;

  /** Null while none is pending, since a map keeps the table of its largest size. */
  private volatile @Nullable Map<K, Reload<K, V>> byKey;

  private volatile int pending;

  @GuardedBy("budget")
  private @Nullable ReloadJob<K, V> head;

  @GuardedBy("budget")
  private @Nullable ReloadJob<K, V> tail;

  /** Jobs that will not run. If an error leaves some here, a reader or the timer drops them. */
  private volatile @Nullable ReloadJob<K, V> abandoned;

  /** The tasks that the executor has accepted and not started. Too low a count does no harm. */
  private volatile int submitted;

  private volatile int running;

  /** Whether an error came between queueing a job and submitting a task. */
  private volatile boolean dispatchDue;

  @GuardedBy("budget")
  private @Nullable Future<?> timer;

  ReloadQueue(TenantReader<K, V> reader, ReloadShare cache) {
    this.reader = reader;
    this.registration = reader.context.registration();
    this.budget = cache.budget;
    this.cache = cache;
    this.group = budget.shareOf(reader.group);
  }

  private Executor executor() {
    return registration instanceof CacheRegistration own
        ? own.reloadExecutor()
        : registration.executor();
  }

  /**
   * Returns whether the key's reload is under way, or there is no room for one. Takes no lock,
   * except to finish what an error has cut short.
   */
  boolean isBusy(K key, long dueTime) {
    if (abandoned != null) {
      dropAbandoned();
    }
    if (dispatchDue) {
      dispatchDue = false;
      try {
        dispatch();
      } catch (Throwable again) {
        dispatchDue = true;
        throw again;
      }
    }
    Map<K, Reload<K, V>> all = byKey;
    Reload<K, V> present = all == null ? null : all.get(key);
    return (present != null && present.covers(dueTime))
        || !budget.allowsReload(pending, cache, group);
  }

  Collection<Reload<K, V>> reloads() {
    Map<K, Reload<K, V>> all = byKey;
    return all == null ? List.of() : all.values();
  }

  /** Claims the keys of these reloads, drops those that are taken, and queues the work. */
  void start(List<Reload<K, V>> reloads, Runnable work) {
    ReloadJob<K, V> job = new ReloadJob<>(reloads, work);
    for (Reload<K, V> reload : reloads) {
      reload.released = true; // Until it is claimed, there is nothing to release.
    }
    boolean queued = false;
    try {
      boolean claimed = false;
      for (Reload<K, V> reload : reloads) {
        claimed |= tryClaim(reload);
      }
      if (claimed) {
        synchronized (budget) {
          if (tail == null) {
            head = job;
          } else {
            tail.next = job;
          }
          tail = job;
          queued = true;
        }
        dispatch();
      }
    } catch (Throwable failure) {
      if (queued) {
        dispatchDue = true;
      } else {
        try {
          synchronized (budget) {
            job.nextAbandoned = abandoned;
            abandoned = job;
          }
        } catch (StackOverflowError onEntry) {
          job.nextAbandoned = abandoned;
          abandoned = job;
        }
      }
      throw failure;
    }
  }

  /** Unlinks each job only after its reloads are released, since this may overflow too. */
  private void dropAbandoned() {
    for (ReloadJob<K, V> job = abandoned; job != null; job = abandoned) {
      for (Reload<K, V> reload : job.reloads) {
        release(reload);
      }
      synchronized (budget) {
        if (job.equals(abandoned)) {
          abandoned = job.nextAbandoned;
        }
      }
    }
  }

  private boolean tryClaim(Reload<K, V> reload) {
    Map<K, Reload<K, V>> all;
    synchronized (budget) {
      if (!budget.allowsReload(pending, cache, group)) {
        return false;
      }
      if (timer == null) {
        timer = registration.schedule(CHECK_PERIOD, this::check);
      }
      all = byKey;
      all = all != null ? all : new ConcurrentHashMap<>();
      byKey = all;
      pending++;
      budget.total.reloads++;
      cache.reloads++;
      group.reloads++;
      reload.released = false;
    }
    Reload<K, V> present = all.putIfAbsent(reload.load.key, reload);
    if (present == null
        || (!present.covers(reload.dueTime) && all.replace(reload.load.key, present, reload))) {
      return true;
    }
    release(reload);
    return false;
  }

  /** Frees a reload's key and its room. A second call does nothing. */
  void release(Reload<K, V> reload) {
    Map<K, Reload<K, V>> all;
    synchronized (budget) {
      if (reload.released) {
        return;
      }
      reload.released = true;
      budget.total.reloads--;
      cache.reloads--;
      group.reloads--;
      all = byKey;
      if (--pending == 0) {
        byKey = null;
        cancelTimer();
        return;
      }
    }
    if (all != null) {
      all.remove(reload.load.key, reload);
    }
  }

  @GuardedBy("budget")
  private void cancelTimer() {
    Future<?> set = timer;
    timer = null;
    submitted = 0;
    if (set != null) {
      set.cancel(false);
    }
  }

  /** Submits a task, unless one that has yet to start will do. That task submits the next. */
  private void dispatch() {
    synchronized (budget) {
      if (head == null
          || submitted > 0
          || (running > 0 && !budget.allowsThread(running, cache, group))) {
        return;
      }
      submitted++;
    }
    try {
      executor().execute(this::work);
    } catch (Throwable rejected) {
      submitted = 0;
      dropIfUnserved();
      if (!registration.isClosed()) {
        reader.context.warn(
            "A refresh of {} found no thread in group {} ({} so far)", reader, rejected);
      }
    }
  }

  private void work() {
    boolean allowed;
    synchronized (budget) {
      submitted = Math.max(0, submitted - 1);
      allowed = budget.allowsThread(running, cache, group);
      running += allowed ? 1 : 0;
      budget.total.threads += allowed ? 1 : 0;
      cache.threads += allowed ? 1 : 0;
      group.threads += allowed ? 1 : 0;
    }
    if (!allowed) {
      dropIfUnserved();
      return;
    }
    try {
      long start = System.nanoTime();
      for (ReloadJob<K, V> job = poll(); job != null; ) {
        dispatch(); // This job may block.
        job.work.run();
        job = System.nanoTime() - start < TIME_SLICE_NANOS ? poll() : null;
      }
    } finally {
      try {
        synchronized (budget) {
          running--;
          budget.total.threads--;
          cache.threads--;
          group.threads--;
        }
      } catch (StackOverflowError onEntry) {
        running--;
        budget.total.threads--;
        cache.threads--;
        group.threads--;
      }
      dispatch();
    }
  }

  private @Nullable ReloadJob<K, V> poll() {
    synchronized (budget) {
      ReloadJob<K, V> job = head;
      if (job != null) {
        head = job.next;
        job.next = null;
        tail = head == null ? null : tail;
      }
      return job;
    }
  }

  private void dropIfUnserved() {
    synchronized (budget) {
      for (ReloadJob<K, V> job = head; job != null && running == 0; job = head) {
        job.nextAbandoned = abandoned;
        abandoned = job;
        head = job.next;
        job.next = null;
        tail = head == null ? null : tail;
      }
    }
    dropAbandoned();
  }

  private void check() {
    synchronized (budget) {
      cancelTimer();
      timer = pending == 0 ? null : registration.schedule(CHECK_PERIOD, this::check);
    }
    dropAbandoned();
    for (Reload<K, V> reload : reloads()) {
      if (!reload.inLoader && reload.load.age() > AsyncLoads.LOST_NANOS) {
        release(reload);
      }
    }
    // Jobs behind loaders that hang would otherwise pile up, as their keys are claimed again.
    synchronized (budget) {
      while (head != null && head.reloads.stream().allMatch(reload -> reload.released)) {
        poll();
      }
    }
    dispatch();
  }
}
