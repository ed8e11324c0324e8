package io.shrinker.benchmarks.soak;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxy;
import ch.qos.logback.core.AppenderBase;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Ends the process at the first fault. A thrown one could be swallowed with a callback's own. */
final class FailureReporter {
  /** Far beyond a round and its audit, even on a loaded machine. */
  private static final long STALL_SECONDS = 60;

  private final long seed;
  private volatile long lastProgress = System.nanoTime();
  private volatile List<Thread> workers = List.of();

  FailureReporter(long seed) {
    this.seed = seed;
  }

  /** Watches for deadlock, and for exceptions that kill a thread or that the libraries log. */
  void start() {
    Thread.setDefaultUncaughtExceptionHandler((thread, e) -> fail(thread + " died", e));
    AppenderBase<ILoggingEvent> log =
        new AppenderBase<>() {
          @Override
          protected void append(ILoggingEvent event) {
            if (event.getThrowableProxy() instanceof ThrowableProxy thrown
                && !FaultInjector.caused(thrown.getThrowable())) {
              fail("logged: " + event.getFormattedMessage(), thrown.getThrowable());
            }
          }
        };
    log.start();
    Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
    root.detachAndStopAllAppenders();
    root.setLevel(Level.WARN);
    root.addAppender(log);

    Thread watchdog = new Thread(this::watch, "watchdog");
    watchdog.setDaemon(true);
    watchdog.start();
  }

  /** Notes that a round has begun. The JVM does not list virtual threads, so they are kept here. */
  void roundBegan(List<Thread> threads) {
    workers = threads;
    lastProgress = System.nanoTime();
  }

  void check(boolean holds, String fault, @Nullable Object subject) {
    if (!holds) {
      fail(fault + ": " + subject, new AssertionError());
    }
  }

  synchronized void fail(String fault, @Nullable Throwable cause) {
    try {
      System.err.println("FAULT with seed " + seed + ": " + fault);
      if (cause != null) {
        cause.printStackTrace(System.err);
      }
    } finally {
      Runtime.getRuntime().halt(1);
    }
  }

  private void watch() {
    while (ManagementFactory.getThreadMXBean().findDeadlockedThreads() == null
        && System.nanoTime() - lastProgress < TimeUnit.SECONDS.toNanos(STALL_SECONDS)) {
      LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(1));
    }
    Stream.concat(workers.stream(), Thread.getAllStackTraces().keySet().stream())
        .distinct()
        .filter(Thread::isAlive)
        .forEach(
            thread -> {
              System.err.println(thread + " " + thread.getState());
              Arrays.stream(thread.getStackTrace()).forEach(at -> System.err.println("\t" + at));
            });
    fail("deadlock, or a round that took over " + STALL_SECONDS + " s", null);
  }
}
