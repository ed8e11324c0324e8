package io.shrinker.lru.removal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.internal.CacheRegistration;
import io.shrinker.lru.concurrent.ThrottledLogger;
import java.security.PrivilegedAction;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs one cache's listener on an executor, for the cache's tenants round-robin.
 *
 * <p>Invariant: a task is not tied to a tenant, but takes the {@link RemovalQueue} that has waited
 * longest. So a task that the executor rejects, drops or delays loses nothing, and a spare task
 * does no harm. {@link #lock} is the removal lock of {@link RemovalBacklog}. The volatile counts
 * are written under that lock and read without it.
 *
 * <p>An executor may run a task on a caller's nearly full stack, where even entering a monitor can
 * overflow. Clean-up then writes without the lock: a race there is far less likely than a stuck
 * queue.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // Written under the lock.
public final class RemovalDispatcher implements Runnable {
  /** The most threads that one blocked listener can hold. */
  static final int MAX_TASKS = 32;

  /** After this long a task goes to the back of the executor's queue. */
  private static final long TIME_SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  private static final Duration RETRY_DELAY = Duration.ofMillis(200);

  /** Closing waits this many stall timeouts at most, for a listener that is slow but working. */
  private static final int CLOSE_TIMEOUTS = 5;

  /** Closing gives the executor this fraction of a stall timeout to start a task. */
  private static final int START_TIMEOUT_DIVISOR = 32;

  private static final Logger LOG = LoggerFactory.getLogger("io.shrinker.lru.ShrinkableCache");

  private final ThrottledLogger failures = new ThrottledLogger(LOG);

  // The queues that have removals and no task, oldest first.
  @GuardedBy("lock")
  @Nullable RemovalQueue<?, ?> firstReady;

  @GuardedBy("lock")
  @Nullable RemovalQueue<?, ?> lastReady;

  volatile int ready;

  private final Registration registration;
  private final @Nullable Executor ownExecutor;
  final RemovalBacklog backlog;
  final Object lock;
  private final ThrottledLogger stalls = new ThrottledLogger(LOG);

  /** Tasks that were submitted and have not started. */
  private volatile int submitted;

  private volatile int running;

  /** Whether a timer will submit again. Until then writers leave the executor alone. */
  private volatile boolean retrying;

  /** Whether the listener's own executor runs its tasks on the calling thread. */
  private volatile boolean direct;

  /** Takes the listener's own executor, or null for the manager's. */
  public RemovalDispatcher(Registration registration, Group root, @Nullable Executor ownExecutor) {
    this.registration = registration;
    this.ownExecutor = ownExecutor;
    this.backlog = new RemovalBacklog(RemovalBacklog.ofManager(root));
    this.lock = backlog.manager;
  }

  /**
   * Finds out whether the listener's own executor is direct. {@code Runnable::run} has no identity
   * to compare with, so this gives the executor a spare task, and sees where that runs.
   */
  public void probeExecutor() {
    if (ownExecutor != null) {
      AtomicReference<@Nullable Thread> caller = new AtomicReference<>(Thread.currentThread());
      try {
        ownExecutor.execute(
            () -> {
              if (Thread.currentThread().equals(caller.get())) {
                direct = true;
              } else {
                run();
              }
            });
      } catch (RuntimeException rejected) {
        // Later tasks are retried, as on any executor.
      } finally {
        caller.set(null);
      }
    }
  }

  /** Returns the way to the listener for a new tenant. */
  public <K, V> RemovalDelivery<K, V> newDelivery(RemovalSink<K, V> listener, Group group) {
    return direct
        ? new DirectDelivery<>(this, listener, group)
        : new RemovalQueue<>(this, listener, group);
  }

  Executor executor() {
    return ownExecutor != null ? ownExecutor : registration.executor();
  }

  /** Returns whether this thread is inside reclaim, and will run the work when it has left. */
  boolean deferIfInCallback(Runnable work) {
    return registration instanceof CacheRegistration own && own.deferIfInCallback(work);
  }

  boolean isClosed() {
    return registration.isClosed();
  }

  /** Returns how often the listener has thrown, in all groups. */
  public long failures() {
    return failures.count();
  }

  /** Submits a task for each queue that waits, up to {@link #MAX_TASKS}. */
  void dispatch() {
    while (needsTask() && (!retrying || registration.isClosed())) {
      synchronized (lock) {
        if (!needsTask()) {
          return;
        }
        submitted++;
      }
      try {
        submit();
      } catch (Throwable rejected) {
        try {
          synchronized (lock) {
            submitted = submitted > 0 ? submitted - 1 : 0;
          }
        } catch (StackOverflowError onEntry) {
          submitted = 0; // At worst this makes spare tasks.
        }
        retryLater();
        return;
      }
    }
  }

  private boolean needsTask() {
    return ready > submitted && submitted + running < MAX_TASKS;
  }

  private void submit() {
    try {
      executor().execute(this);
    } catch (RuntimeException rejected) {
      if (!registration.isClosed()) {
        throw rejected;
      }
      startThread(); // A closed registration has no timer for a retry.
    }
  }

  private void retryLater() {
    try {
      retrying = true;
      var unused = registration.schedule(RETRY_DELAY, this::retry);
    } catch (Throwable noStackOrHeap) {
      retrying = false; // The caller's change is complete. The next change dispatches instead.
    }
  }

  private void retry() {
    retrying = false;
    dispatch();
  }

  /**
   * Delivers on a temporary thread, because a blocked listener would hold the closing thread for
   * ever. The thread inherits nothing that could keep a caller's class loader.
   */
  @SuppressWarnings("removal") // The only way to cut the access control context short on JDK 17.
  private void startThread() {
    PrivilegedAction<Thread> make =
        () -> {
          ThreadGroup top = Thread.currentThread().getThreadGroup();
          while (top.getParent() != null) {
            top = top.getParent();
          }
          return new Thread(top, this, "shrinker-closing", 0, false);
        };
    Thread thread =
        Runtime.version().feature() >= 24
            ? make.run()
            : java.security.AccessController.doPrivileged(make);
    thread.setDaemon(true);
    thread.setContextClassLoader(RemovalDispatcher.class.getClassLoader());
    thread.start();
  }

  @Override
  @SuppressWarnings("GuardedBy") // See the class comment.
  public void run() {
    synchronized (lock) {
      submitted = Math.max(0, submitted - 1);
      if (isSaturated()) {
        return;
      }
      running++;
    }
    RemovalQueue<?, ?> queue = null;
    try {
      long start = System.nanoTime();
      long now = start;
      queue = takeReady();
      dispatch(); // If this task was counted twice, another tenant still needs one.
      while (queue != null && (now - start < TIME_SLICE_NANOS || registration.isClosed())) {
        queue.callListener(now);
        now = System.nanoTime();
        synchronized (lock) {
          if (queue.advance(now)) {
            addReady(queue);
          }
          queue = null; // No longer this task's to put back, should the next call overflow.
          queue = takeReady();
        }
      }
    } finally {
      // Linked here and not by addReady, which could overflow the stack and lose the queue.
      try {
        synchronized (lock) {
          running--;
          if (queue != null) {
            if (lastReady == null) {
              firstReady = queue;
            } else {
              lastReady.nextReady = queue;
            }
            lastReady = queue;
            ready++;
          }
        }
      } catch (StackOverflowError onEntry) {
        running--;
        if (queue != null) {
          queue.nextReady = firstReady;
          firstReady = queue;
          lastReady = lastReady == null ? queue : lastReady;
          ready++;
        }
      }
      dispatch();
    }
  }

  private @Nullable RemovalQueue<?, ?> takeReady() {
    synchronized (lock) {
      RemovalQueue<?, ?> first = firstReady;
      if (first != null) {
        firstReady = first.nextReady;
        first.nextReady = null;
        lastReady = firstReady == null ? null : lastReady;
        ready--;
      }
      return first;
    }
  }

  @GuardedBy("lock")
  private void addReady(RemovalQueue<?, ?> queue) {
    if (lastReady == null) {
      firstReady = queue;
    } else {
      lastReady.nextReady = queue;
    }
    lastReady = queue;
    ready++;
  }

  /** Counts and logs what the listener threw. Never throws, or the removal would come twice. */
  void onFailure(Group group, Throwable failure) {
    failures.warn(
        "The removal listener of {} threw in group {} ({} so far)", registration, group, failure);
  }

  /** Returns whether a tenant must wait for one of this cache's own calls to return. */
  boolean isSaturated() {
    return running >= MAX_TASKS;
  }

  /** Lets {@link #dispatch} replace the tasks that the executor may have dropped. */
  void forgetSubmitted() {
    synchronized (lock) {
      submitted = 0;
    }
  }

  /** Submits the tasks again, and logs off the writer's thread. */
  void onStall(Group group) {
    forgetSubmitted();
    dispatch();
    long total = stalls.countAndSample();
    if (total > 0) {
      Runnable log =
          () ->
              LOG.warn(
                  "Puts to {} in group {} are refused: removal listeners have stalled, and {}"
                      + " removals wait ({} so far)",
                  registration,
                  group.path(),
                  backlog.manager.removals,
                  total);
      var unused = registration.schedule(Duration.ZERO, log);
    }
  }

  /** Waits until every removal is delivered, or logs how many were not. */
  public void awaitOnClose() {
    // A listener that closes its cache gets the rest of its own tenant's removals after it returns.
    RemovalQueue<?, ?> caller = RemovalQueue.CURRENT.get();
    RemovalBacklog own =
        caller != null && equals(caller.dispatcher) ? caller.backlog : new RemovalBacklog(null);
    long start = System.nanoTime();
    long stallNanos = backlog.manager.stallNanos;
    boolean helped = false;
    for (int polls = 0; backlog.removals > own.removals; polls++) {
      dispatch();
      long waited = System.nanoTime() - start;
      if (!helped
          && ready > 0
          && Math.min(waited, backlog.nanosWithoutProgress())
              > stallNanos / START_TIMEOUT_DIVISOR) {
        helped = true; // The executor has accepted the tasks, and does not run them.
        startThread();
        polls = 0;
      }
      // Many caches behind one blocked listener share one wait.
      boolean stalled =
          backlog.detectStall(polls)
              || (backlog.manager.isWidespread() && backlog.manager.detectStall(polls));
      if ((stalled && (helped || ready == 0)) || waited > CLOSE_TIMEOUTS * stallNanos) {
        LOG.warn(
            "{} is closed, but {} removals were not delivered to its listener in {} ms",
            registration,
            backlog.removals,
            TimeUnit.NANOSECONDS.toMillis(waited));
        return;
      }
      RemovalBacklog.BACKOFF.pause(polls);
    }
  }
}
