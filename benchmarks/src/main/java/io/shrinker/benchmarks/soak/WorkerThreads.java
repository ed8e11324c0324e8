package io.shrinker.benchmarks.soak;

import io.shrinker.core.HeapStats;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;

/** The threads of a round, and the interrupts and heap spikes that they meet. */
final class WorkerThreads {
  private static final int PLATFORM_THREADS = 4;
  private static final int VIRTUAL_THREADS = 16;
  private static final long STEP_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /** A spike takes a quarter of the heap: all the room that the default target leaves. */
  private static final int SPIKE_CHUNKS = 512;

  /** A spike grows by 1/256 of the heap a step. */
  private static final int CHUNKS_PER_STEP = 8;

  private static final int STEPS_BETWEEN_SPIKES = 100;

  final LongAdder actions = new LongAdder();
  final LongAdder spikes = new LongAdder();

  private final SoakContext context;
  private final TenantSubject tenantSubject;
  private final List<Subject> subjects;
  private final Optional<ThreadFactory> virtual = virtualThreads();

  WorkerThreads(SoakContext context, TenantSubject tenantSubject, List<Subject> subjects) {
    this.context = context;
    this.tenantSubject = tenantSubject;
    this.subjects = subjects;
  }

  boolean hasVirtualThreads() {
    return virtual.isPresent();
  }

  /** Runs one round, and returns when its threads have ended. */
  void run(long nanos) throws InterruptedException {
    long end = System.nanoTime() + nanos;
    List<Thread> threads = new ArrayList<>();
    for (int i = 0; i < PLATFORM_THREADS + (hasVirtualThreads() ? VIRTUAL_THREADS : 0); i++) {
      SplittableRandom random = context.faults().split();
      ThreadFactory factory = i < PLATFORM_THREADS ? Thread::new : virtual.orElseThrow();
      threads.add(factory.newThread(() -> work(random, end)));
    }
    context.failures().roundBegan(threads);
    context.faults().begin(this::act);
    threads.forEach(Thread::start);
    disturb(threads, end);
    context.faults().end();
    for (Thread thread : threads) {
      thread.join();
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // The yield only varies the interleaving.
  private void work(SplittableRandom random, long end) {
    context.faults().adopt(random);
    while (System.nanoTime() - end < 0) {
      // An interrupt stays set for the rest of the batch, so that many calls meet it.
      for (int i = 0; i < 32; i++) {
        act();
      }
      boolean unused = Thread.interrupted();
      Thread.yield(); // Nothing preempts a virtual thread.
    }
  }

  private void act() {
    boolean interrupted = Thread.currentThread().isInterrupted();
    Subject subject = subjects.get(context.faults().random().nextInt(subjects.size()));
    try {
      subject.act(tenantSubject.pick());
    } catch (RuntimeException | Error e) {
      if (!FaultInjector.caused(e)) {
        context.failures().fail("unexpected exception", e);
      }
    }
    boolean lost = interrupted && !Thread.currentThread().isInterrupted();
    context.failures().check(!lost, "an interrupt was swallowed under", subject);
    actions.increment();
  }

  private void disturb(List<Thread> threads, long end) {
    FaultInjector faults = context.faults();
    int chunk = (int) (Runtime.getRuntime().maxMemory() / 4 / SPIKE_CHUNKS);
    List<byte[]> spike = new ArrayList<>();
    while (System.nanoTime() - end < 0) {
      LockSupport.parkNanos(STEP_NANOS);
      threads.get(faults.random().nextInt(threads.size())).interrupt();
      if (spike.size() == SPIKE_CHUNKS) {
        if (faults.oneIn(STEPS_BETWEEN_SPIKES / 4)) {
          spike.clear();
        }
      } else if ((!spike.isEmpty() || faults.oneIn(STEPS_BETWEEN_SPIKES)) && isWithinBudget()) {
        for (int i = 0; i < CHUNKS_PER_STEP; i++) {
          spike.add(new byte[chunk]);
        }
        if (spike.size() == SPIKE_CHUNKS) {
          spikes.increment();
        }
      }
    }
  }

  /**
   * The collector cannot take the entries of a cache with a listener, so a spike that outran
   * reclaim would exhaust the heap. A spike therefore grows only while reclaim has caught up.
   */
  private boolean isWithinBudget() {
    HeapStats heap = context.manager().heapStats().orElseThrow();
    return heap.charged() <= heap.budget();
  }

  private static Optional<ThreadFactory> virtualThreads() {
    try {
      Object builder = Thread.class.getMethod("ofVirtual").invoke(null);
      Class<?> type = Class.forName("java.lang.Thread$Builder");
      return Optional.of((ThreadFactory) type.getMethod("factory").invoke(builder));
    } catch (ReflectiveOperationException beforeJdk21) {
      return Optional.empty();
    }
  }
}
