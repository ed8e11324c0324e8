package io.shrinker.benchmarks.soak;

import io.shrinker.api.Group;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/** The checks between rounds. Background work goes on, so a fault is a mismatch that persists. */
final class Audit {
  private static final long TIMEOUT_NANOS = TimeUnit.SECONDS.toNanos(15);
  private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** What an empty JVM may gain after the first rounds, as classes load and tables settle. */
  private static final long GROWTH_BYTES = 4 << 20;

  private final SoakContext context;
  private final TenantSubject tenantSubject;
  private final List<Subject> subjects;
  private long firstRetained = -1;

  Audit(SoakContext context, TenantSubject tenantSubject, List<Subject> subjects) {
    this.context = context;
    this.tenantSubject = tenantSubject;
    this.subjects = subjects.stream().distinct().toList();
  }

  /** Checks that each group is charged for just what is held in it. */
  void balance() {
    settle(
        () -> {
          ExpectedUsage expected = new ExpectedUsage();
          subjects.forEach(subject -> subject.enter(expected));
          return expected.imbalance(context.manager().root());
        });
  }

  /** Checks that reclaim finds everything and that nothing stays behind. Returns the live heap. */
  long empty() {
    Group root = context.manager().root();
    subjects.forEach(Subject::release);
    settle(
        () -> {
          root.dropCaches();
          return new ExpectedUsage().imbalance(root).map(fault -> "after a drop, " + fault);
        });
    subjects.forEach(subject -> settle(subject::faultWhenEmpty));
    tenantSubject.evacuate();
    settle(
        () -> {
          ManagementFactory.getMemoryMXBean().gc();
          return context.leaks().survivor();
        });
    long retained = liveHeap();
    firstRetained = firstRetained < 0 ? retained : firstRetained;
    settle(
        () ->
            Optional.of(liveHeap() - firstRetained)
                .filter(growth -> growth > GROWTH_BYTES)
                .map(growth -> "the empty heap has grown by " + growth + " bytes"));
    return retained;
  }

  /** Closes the manager, and checks that its threads end. */
  void close() {
    context.manager().close();
    settle(
        () ->
            Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().startsWith("shrinker"))
                .findAny()
                .map(thread -> thread + " outlives its manager"));
  }

  private static long liveHeap() {
    ManagementFactory.getMemoryMXBean().gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  private void settle(Supplier<Optional<String>> check) {
    long start = System.nanoTime();
    for (Optional<String> fault = check.get(); fault.isPresent(); fault = check.get()) {
      if (System.nanoTime() - start > TIMEOUT_NANOS) {
        context.failures().fail(fault.get(), null);
      }
      LockSupport.parkNanos(PAUSE_NANOS);
    }
  }
}
