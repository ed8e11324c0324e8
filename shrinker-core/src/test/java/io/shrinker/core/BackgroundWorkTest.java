package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import io.shrinker.api.Registration;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.report.LogWriter;
import io.shrinker.core.report.RateLimitedLogger;
import java.io.IOException;
import java.io.InputStream;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.slf4j.LoggerFactory;

/** Timers, threads and logging, when the caller or the appender misbehaves. */
@Timeout(120)
class BackgroundWorkTest {
  private static final Duration SECOND = Duration.ofSeconds(1);

  private final AtomicLong clock = new AtomicLong();
  private final AtomicInteger runs = new AtomicInteger();

  /** A short deadline makes the timer tick every 5 ms. */
  private static MemoryManager.Builder builder() {
    return MemoryManager.builder().watchHeap(false).callbackDeadline(Duration.ofMillis(20));
  }

  private static Registration register(MemoryManager manager) {
    return new Holder(manager, "cache", ShrinkerOptions.defaults()).registration;
  }

  @Test
  void aScheduledTaskRunsOnceWhenDueUnlessCancelledOrClosed() {
    try (MemoryManager manager = builder().clock(clock::get).executor(task -> {}).build()) {
      Registration open = register(manager);
      Registration closed = register(manager);
      Future<?> due = open.schedule(SECOND, runs::incrementAndGet);
      Future<?> never = open.schedule(Duration.ofSeconds(Long.MAX_VALUE), runs::incrementAndGet);
      open.schedule(SECOND, runs::incrementAndGet).cancel(false);
      Future<?> early = closed.schedule(SECOND, runs::incrementAndGet);
      closed.close();
      assertThat(early).isCancelled();
      assertThat(closed.schedule(SECOND, runs::incrementAndGet)).isCancelled();

      clock.set(SECOND.toNanos() - 1);
      manager.maintain();
      assertThat(runs).hasValue(0);
      clock.incrementAndGet();
      manager.maintain();
      manager.maintain();
      assertThat(runs).hasValue(1);
      assertThat(due).isDone();
      assertThat(never).isNotDone();
    }
  }

  @Test
  void aScheduledTaskThatThrowsIsCounted() {
    try (MemoryManager manager = builder().executor(task -> {}).build()) {
      Runnable broken =
          () -> {
            throw new IllegalStateException("expected by the test");
          };
      Future<?> task = register(manager).schedule(SECOND.negated(), broken);
      manager.maintain();
      assertThat(task).isDone();
      assertThat(manager.shrinkerStats().get(0).failures()).isOne();
    }
  }

  @Test
  void aTaskThatTheExecutorDropsIsSubmittedAgainAndRunsOnce() {
    Queue<Runnable> submitted = new ConcurrentLinkedQueue<>();
    try (MemoryManager manager = builder().executor(submitted::add).build()) {
      Future<?> task = register(manager).schedule(Duration.ZERO, runs::incrementAndGet);
      Threads.await("three submissions", () -> submitted.size() >= 3);
      submitted.forEach(Runnable::run);
      assertThat(task).isDone();
      assertThat(runs).hasValue(1);
    }
  }

  @Test
  void aStackOverflowAtAnyDepthLeavesTheExecutorTheTimersAndTheLogWorking() {
    Set<Thread> logging = ConcurrentHashMap.newKeySet();
    try (MemoryManager manager = builder().build();
        Appender appender = new Appender(event -> logging.add(Thread.currentThread()))) {
      Registration registration = register(manager);
      Logger log = appender.logger;
      Runnable nothing = () -> {};
      Runnable line = () -> log.error("expected by the test");
      atEachDepth(() -> registration.executor().execute(nothing));
      atEachDepth(() -> registration.schedule(Duration.ZERO, nothing).cancel(false));
      atEachDepth(() -> LogWriter.INSTANCE.write(line));

      CountDownLatch ran = new CountDownLatch(3);
      registration.executor().execute(ran::countDown);
      var unused = registration.schedule(Duration.ZERO, ran::countDown);
      Threads.await("room in the log", () -> LogWriter.INSTANCE.write(ran::countDown));
      Threads.await(ran);
      assertThat(logging).isNotEmpty().allMatch(t -> t.getName().startsWith("shrinker-log"));
    }
  }

  /** Runs the action with no stack left, and then with a frame more each time until it fits. */
  private static void atEachDepth(Runnable action) {
    action.run();
    int[] overflows = {0};
    Threads.join(Threads.start(() -> descend(action, overflows)));
    assertThat(overflows[0]).isPositive();
  }

  /** Returns how often the action has succeeded. It may succeed by swallowing the overflow. */
  @SuppressWarnings("InfiniteRecursion")
  private static int descend(Runnable action, int[] overflows) {
    int successes = 0;
    try {
      successes = descend(action, overflows);
    } catch (StackOverflowError bottom) {
      // The deepest frame starts the attempts.
    }
    try {
      if (successes < 200) {
        action.run();
        successes++;
      }
    } catch (StackOverflowError expected) {
      overflows[0]++;
    }
    return successes;
  }

  @Test
  void aBlockedAppenderStopsNeitherTheTimerNorPolling() {
    CountDownLatch blocked = new CountDownLatch(1);
    CountDownLatch release = new CountDownLatch(1);
    AtomicLong budget = new AtomicLong(0); // A budget of 0 is logged before it is published.
    Consumer<ILoggingEvent> block =
        event -> {
          blocked.countDown();
          Threads.await(release);
        };
    MemoryManager.Builder builder =
        builder()
            .heapSource("source", charged -> budget.get())
            .clock(
                () -> {
                  if (Thread.currentThread().getName().startsWith("shrinker-timer")) {
                    new RateLimitedLogger(MemoryManager.class.getName())
                        .warn(() -> "from the timer", null);
                  }
                  return System.nanoTime();
                });
    try (Appender appender = new Appender(block);
        MemoryManager manager = builder.build()) {
      Threads.await(blocked);
      Threads.await("the first budget", () -> manager.heapBudget() == 0);
      budget.set(5);
      Threads.await("the next budget", () -> manager.heapBudget() == 5);
      register(manager).every(Duration.ofNanos(1), runs::incrementAndGet);
      Threads.await("the periodic task", () -> runs.get() >= 3);
      assertThat(appender.isStarted()).isTrue();
      release.countDown();
    } finally {
      release.countDown();
    }
  }

  @Test
  void aThreadKeepsNothingOfThePluginThatStartedIt() throws Exception {
    CountDownLatch release = new CountDownLatch(1);
    CountDownLatch inside = new CountDownLatch(1);
    try (MemoryManager manager = builder().build()) {
      Registration registration = register(manager);
      Runnable task =
          () -> {
            assertThat(Thread.currentThread().getThreadGroup().getParent()).isNull();
            inside.countDown();
            Threads.await(release);
          };
      WeakReference<ClassLoader> loader = runInPlugin(() -> registration.executor().execute(task));
      Threads.await(inside);
      Threads.await(
          "the loader is collected",
          () -> {
            System.gc();
            return loader.refersTo(null);
          });
    } finally {
      release.countDown();
    }
  }

  private static final InheritableThreadLocal<Object> INHERITED = new InheritableThreadLocal<>();

  /** Puts a frame of the plug-in's loader on the stack. */
  public static final class Plugin extends Thread {
    public Plugin(Runnable action) {
      super(action);
    }

    @Override
    public void run() {
      super.run();
    }
  }

  private static WeakReference<ClassLoader> runInPlugin(Runnable action) throws Exception {
    var loader =
        new ClassLoader(Plugin.class.getClassLoader()) {
          Class<?> define() throws IOException {
            try (InputStream in =
                Plugin.class.getResourceAsStream("BackgroundWorkTest$Plugin.class")) {
              byte[] code = in.readAllBytes();
              return defineClass(Plugin.class.getName(), code, 0, code.length);
            }
          }
        };
    Runnable withLocal =
        () -> {
          INHERITED.set(loader);
          action.run();
        };
    Thread thread = (Thread) loader.define().getConstructor(Runnable.class).newInstance(withLocal);
    thread.setContextClassLoader(loader);
    thread.start();
    thread.join();
    return new WeakReference<>(loader);
  }

  /** Takes the library's lines away from the console while it is open. */
  private static final class Appender extends AppenderBase<ILoggingEvent> implements AutoCloseable {
    final Logger logger = (Logger) LoggerFactory.getLogger("io.shrinker.core");
    private final Consumer<ILoggingEvent> action;

    Appender(Consumer<ILoggingEvent> action) {
      this.action = action;
      LogLines.awaitWriter();
      start();
      logger.addAppender(this);
      logger.setAdditive(false);
    }

    @Override
    protected void append(ILoggingEvent event) {
      action.accept(event);
    }

    @Override
    public void close() {
      LogLines.awaitWriter();
      logger.detachAppender(this);
      logger.setAdditive(true);
    }
  }
}
