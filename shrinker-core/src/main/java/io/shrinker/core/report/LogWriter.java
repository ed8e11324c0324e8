package io.shrinker.core.report;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.core.thread.Backoff;
import io.shrinker.core.thread.DaemonThreadFactory;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Writes log lines in order, on a thread that lives only while lines wait.
 *
 * <p>An appender may block, which must not stop the timer or reclaim. An appender also takes locks,
 * which a {@code StackOverflowError} on a user's thread could leave held. So only the log thread
 * calls appenders, and never under the monitor. Invariant: {@code lines} is a ring buffer of {@code
 * added - written} lines.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // Written under the monitor, and read without it.
public final class LogWriter {
  /** Lines beyond this are dropped while an appender is blocked. */
  static final int MAX_LINES = 256;

  /** How long a user's thread waits for the oldest line, so that a log is normally up to date. */
  private static final long TIMEOUT_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** One for all managers, as the appenders are. */
  public static final LogWriter INSTANCE = new LogWriter();

  private final DaemonThreadFactory factory = new DaemonThreadFactory("log");
  private final Runnable drain = this::drain;

  @GuardedBy("this")
  private final @Nullable Runnable[] lines = new Runnable[MAX_LINES];

  private volatile long added;
  private volatile long written;
  private volatile long progressNanos;

  @GuardedBy("this")
  private boolean running;

  private LogWriter() {}

  /**
   * Queues a call of a logger, and returns false if the queue is full. The library's own threads
   * never wait for the line.
   */
  public boolean write(Runnable line) {
    synchronized (this) {
      if (added - written == MAX_LINES) {
        return false;
      }
      if (added == written) {
        progressNanos = System.nanoTime();
      }
      lines[(int) (added++ % MAX_LINES)] = line;
    }
    try {
      flush();
    } catch (StackOverflowError | OutOfMemoryError e) {
      // The line is queued, and the timer starts the thread.
    }
    return true;
  }

  /** Starts the thread if lines wait. A user's thread waits for them, unless the log is blocked. */
  public void flush() {
    long wanted = added;
    if (written >= wanted) {
      return;
    }
    synchronized (this) {
      if (!running && written < wanted) {
        factory.newThread(drain).start();
        running = true;
      }
    }
    long since = progressNanos;
    int attempt = 0;
    while (written < wanted
        && !DaemonThreadFactory.isCurrent()
        && System.nanoTime() - since < TIMEOUT_NANOS) {
      Backoff.pause(attempt++);
    }
  }

  private void drain() {
    while (true) {
      Runnable line;
      synchronized (this) {
        line = lines[(int) (written % MAX_LINES)];
        if (line == null) {
          running = false;
          return;
        }
      }
      try {
        line.run();
      } catch (Throwable unloggable) {
        // The heap is full or the appender is broken, and the failure cannot be logged.
      }
      synchronized (this) {
        lines[(int) (written++ % MAX_LINES)] = null;
        progressNanos = System.nanoTime();
      }
    }
  }
}
