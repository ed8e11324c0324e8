package io.shrinker.core.schedule;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.RateLimitedLogger;
import io.shrinker.core.thread.DaemonThreadFactory;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A pool that starts threads on demand, ends idle ones, and grows while tasks block.
 *
 * <p>Users' threads submit tasks, perhaps with little stack left. A {@code StackOverflowError} can
 * leave a {@code ThreadPoolExecutor}'s locks held for good, so this pool uses only its monitor, and
 * links a task in without a method call. {@link #tick} retries a failed wake-up or thread start.
 *
 * <p>Invariant: the queue holds {@code submitted - taken} tasks. No task runs under the monitor.
 */
public final class WorkerPool implements Executor {
  /** Bounds the threads that tasks which never return can use up. */
  static final int MAX_THREADS = 512;

  private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** A constant, because a lambda's first use allocates, and the heap may be full. */
  @SuppressWarnings("UnnecessaryLambda")
  private static final Supplier<String> TASK_FAILED = () -> "A task on the executor threw";

  private final RateLimitedLogger warnings = new RateLimitedLogger(LoggerNames.WORKERS);
  private final DaemonThreadFactory factory;
  private final Runnable work = this::work;
  private final int coreThreads;
  private final long idleNanos;

  /** The threads that have begun to run. */
  @GuardedBy("this")
  private final Set<Thread> workers = new HashSet<>();

  @GuardedBy("this")
  private @Nullable QueuedTask head;

  @GuardedBy("this")
  private @Nullable QueuedTask tail;

  @GuardedBy("this")
  private long submitted;

  @GuardedBy("this")
  private long taken;

  @GuardedBy("this")
  private long submittedAtLastTick;

  @GuardedBy("this")
  private int threads;

  @GuardedBy("this")
  private int busyThreads;

  @GuardedBy("this")
  private int allowedThreads;

  @GuardedBy("this")
  private boolean closed;

  public WorkerPool(String role, int coreThreads) {
    this(role, coreThreads, IDLE_NANOS);
  }

  WorkerPool(String role, int coreThreads, long idleNanos) {
    this.factory = new DaemonThreadFactory(role);
    this.coreThreads = coreThreads;
    this.allowedThreads = coreThreads;
    this.idleNanos = idleNanos;
  }

  @Override
  public synchronized void execute(Runnable task) {
    if (closed) {
      throw new RejectedExecutionException("the memory manager is closed");
    }
    QueuedTask node = new QueuedTask(Objects.requireNonNull(task, "task"));
    if (tail == null) {
      head = node;
    } else {
      tail.next = node;
    }
    tail = node;
    submitted++;
    try {
      notify();
      startThreads();
    } catch (StackOverflowError | OutOfMemoryError e) {
      // The task is accepted, and the next tick finds a thread for it.
    }
  }

  @GuardedBy("this")
  private void startThreads() {
    while (threads < allowedThreads && threads - busyThreads < submitted - taken) {
      factory.newThread(work).start();
      threads++;
    }
  }

  /** Grows the pool if a task has waited since the last tick, and shrinks it once none waits. */
  public synchronized void tick() {
    long waiting = submitted - taken;
    if (taken < submittedAtLastTick) {
      long grown = allowedThreads + Math.min(waiting, 3L * allowedThreads);
      allowedThreads = (int) Math.max(coreThreads, Math.min(MAX_THREADS, grown));
    } else if (waiting == 0) {
      allowedThreads = Math.min(allowedThreads, busyThreads + coreThreads);
    }
    submittedAtLastTick = submitted;
    if (waiting > 0 || threads > allowedThreads) {
      notifyAll();
      startThreads();
    }
  }

  private void work() {
    try {
      synchronized (this) {
        workers.add(Thread.currentThread());
      }
    } catch (OutOfMemoryError full) {
      // The thread still works, but close() cannot interrupt it.
    }
    while (runNext()) {}
  }

  /** A method of its own, so that an idle thread's stack does not keep the last task. */
  private boolean runNext() {
    Runnable task = take();
    if (task == null) {
      return false;
    }
    try {
      task.run();
    } catch (Throwable failure) {
      warnings.warn(TASK_FAILED, failure);
    } finally {
      synchronized (this) {
        busyThreads--;
      }
    }
    return true;
  }

  /** Returns the next task, or null once this thread has left the pool. */
  private synchronized @Nullable Runnable take() {
    long deadline = System.nanoTime() + idleNanos;
    while (head == null) {
      long left = deadline - System.nanoTime();
      if (closed || left <= 0 || threads > allowedThreads) {
        threads--;
        workers.remove(Thread.currentThread());
        if (closed) {
          notifyAll();
        }
        return null;
      }
      try {
        TimeUnit.NANOSECONDS.timedWait(this, left);
      } catch (InterruptedException | OutOfMemoryError e) {
        // Only close ends a thread early, and close sets the flag.
      }
    }
    QueuedTask node = head;
    head = node.next;
    node.next = null;
    tail = head == null ? null : tail;
    taken++;
    busyThreads++;
    Thread.interrupted(); // An interrupt was meant for the previous task.
    return node.task;
  }

  /** Refuses new tasks, waits up to {@code nanos} for accepted ones, then interrupts them. */
  public synchronized void close(long nanos) {
    if (closed) {
      return;
    }
    closed = true;
    notifyAll();
    Thread self = Thread.currentThread();
    int own = workers.contains(self) ? 1 : 0; // A task that closes the pool cannot wait for itself.
    long deadline = System.nanoTime() + nanos;
    try {
      for (long left = nanos; threads > own && left > 0; left = deadline - System.nanoTime()) {
        TimeUnit.NANOSECONDS.timedWait(this, left);
      }
    } catch (InterruptedException e) {
      self.interrupt();
    }
    if (threads > own) {
      head = null;
      tail = null;
      taken = submitted;
      workers.stream().filter(worker -> !worker.equals(self)).forEach(Thread::interrupt);
    }
  }

  private static final class QueuedTask {
    final Runnable task;
    @Nullable QueuedTask next;

    QueuedTask(Runnable task) {
      this.task = task;
    }
  }
}
