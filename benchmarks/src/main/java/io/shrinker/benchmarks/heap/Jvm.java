package io.shrinker.benchmarks.heap;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.lang.management.ThreadMXBean;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.slf4j.LoggerFactory;

/** What a child measures about itself, apart from the cache under test. */
final class Jvm {
  /** The -Xmx setting. {@code Runtime.maxMemory} is less on Serial and Parallel, and varies. */
  static final long HEAP =
      Long.parseLong(
          ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
              .getVMOption("MaxHeapSize")
              .getValue());

  private final List<GarbageCollectorMXBean> collectors =
      ManagementFactory.getGarbageCollectorMXBeans();
  private final Map<Long, Long> cpuByThread = new HashMap<>();
  private final AtomicInteger warnings = new AtomicInteger();

  Jvm() {
    AppenderBase<ILoggingEvent> counter =
        new AppenderBase<>() {
          @Override
          protected void append(ILoggingEvent event) {
            if (event.getLevel().isGreaterOrEqual(Level.WARN)) {
              warnings.incrementAndGet();
            }
          }
        };
    counter.start();
    ((Logger) LoggerFactory.getLogger("io.shrinker.core")).addAppender(counter);
  }

  static long share(double ofHeap) {
    return (long) (ofHeap * HEAP);
  }

  long used() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  int warnings() {
    return warnings.get();
  }

  /** Counts collections and concurrent cycles, but not the pauses within a cycle. */
  long collections() {
    return count(name -> !name.contains("Pauses") && !name.contains("Concurrent"));
  }

  /** Counts the full collections of G1, Parallel and Serial. */
  long fullCollections() {
    return count(name -> name.contains("Old") || name.contains("MarkSweep"));
  }

  /** Returns the time for which collectors have stopped the application. */
  long pauseMillis() {
    return collectors.stream()
        .filter(collector -> !collector.getName().endsWith("Cycles"))
        .mapToLong(GarbageCollectorMXBean::getCollectionTime)
        .sum();
  }

  private long count(Predicate<String> name) {
    return collectors.stream()
        .filter(collector -> name.test(collector.getName()))
        .mapToLong(GarbageCollectorMXBean::getCollectionCount)
        .sum();
  }

  /** Returns the CPU time of the manager's threads. One that ended counts as it was last seen. */
  long shrinkerCpuNanos() {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    for (ThreadInfo thread : threads.getThreadInfo(threads.getAllThreadIds())) {
      if (thread != null && thread.getThreadName().startsWith("shrinker-")) {
        long id = thread.getThreadId();
        cpuByThread.merge(id, Math.max(0, threads.getThreadCpuTime(id)), Math::max);
      }
    }
    return cpuByThread.values().stream().mapToLong(Long::longValue).sum();
  }
}
