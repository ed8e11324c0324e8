package io.shrinker.core.schedule;

import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** A few threads that come on demand and go when idle, and more while tasks block. Thread-safe. */
public final class WorkerPool implements Executor {
  /** Beyond this, blocked tasks are a fault that more threads would only feed. */
  private static final int MOST_THREADS = 512;

  private static final long IDLE_SECONDS = 10;

  private final int usualThreads;
  private final ThreadPoolExecutor pool;

  /** The tasks submitted by the last tick. Only the timer uses it. */
  private long submittedBefore;

  /** Makes a pool with no thread yet. */
  public WorkerPool(String role, int usualThreads) {
    this.usualThreads = usualThreads;
    this.pool =
        new ThreadPoolExecutor(
            usualThreads,
            usualThreads,
            IDLE_SECONDS,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            new Daemons(role));
    pool.allowCoreThreadTimeOut(true);
  }

  @Override
  public void execute(Runnable task) {
    pool.execute(task);
  }

  /** Grows the pool if a task has waited since the last tick, and shrinks it once none waits. */
  public void tick() {
    int waiting = pool.getQueue().size();
    long submitted = pool.getTaskCount();
    int size = pool.getCorePoolSize();
    if (waiting > 0 && submitted - waiting < submittedBefore) {
      int grown = Math.min(MOST_THREADS, size + Math.min(waiting, 3 * size));
      pool.setMaximumPoolSize(grown);
      pool.setCorePoolSize(grown);
    } else if (waiting == 0 && size > usualThreads) {
      int shrunk = Math.min(size, pool.getActiveCount() + usualThreads);
      pool.setCorePoolSize(shrunk);
      pool.setMaximumPoolSize(shrunk);
    }
    submittedBefore = submitted;
  }

  /** Refuses new tasks, gives the accepted ones that long to finish, then interrupts them. */
  public void close(long nanos) {
    pool.shutdown();
    try {
      if (!pool.awaitTermination(nanos, TimeUnit.NANOSECONDS)) {
        pool.shutdownNow();
      }
    } catch (InterruptedException e) {
      pool.shutdownNow();
      Thread.currentThread().interrupt();
    }
  }
}
