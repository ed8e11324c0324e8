package io.shrinker.benchmarks.soak;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;

/** The threads of a round, and the interrupts and heap spikes that they meet. */
final class Crowd {
  private static final int PLATFORM_THREADS = 4;
  private static final int VIRTUAL_THREADS = 16;
  private static final long STEP_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /** A spike takes a quarter of the heap: all the room that the default target leaves. */
  private static final int SPIKE_CHUNKS = 512;

  private static final int STEPS_BETWEEN_SPIKES = 100;

  final LongAdder actions = new LongAdder();
  final LongAdder spikes = new LongAdder();

  private final Stage stage;
  private final Population population;
  private final List<Subject> subjects;
  private final Optional<ThreadFactory> virtual = virtualThreads();

  Crowd(Stage stage, Population population, List<Subject> subjects) {
    this.stage = stage;
    this.population = population;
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
      SplittableRandom random = stage.mischief().split();
      ThreadFactory factory = i < PLATFORM_THREADS ? Thread::new : virtual.orElseThrow();
      threads.add(factory.newThread(() -> work(random, end)));
    }
    stage.referee().roundBegan(threads);
    stage.mischief().begin(this::act);
    threads.forEach(Thread::start);
    disturb(threads, end);
    stage.mischief().end();
    for (Thread thread : threads) {
      thread.join();
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // The yield only varies the interleaving.
  private void work(SplittableRandom random, long end) {
    stage.mischief().adopt(random);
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
    Subject subject = subjects.get(stage.mischief().random().nextInt(subjects.size()));
    try {
      subject.act(population.pick());
    } catch (RuntimeException | Error e) {
      if (!Mischief.caused(e)) {
        stage.referee().fail("unexpected exception", e);
      }
    }
    boolean lost = interrupted && !Thread.currentThread().isInterrupted();
    stage.referee().check(!lost, "an interrupt was swallowed under", subject);
    actions.increment();
  }

  private void disturb(List<Thread> threads, long end) {
    Mischief mischief = stage.mischief();
    int chunk = (int) (Runtime.getRuntime().maxMemory() / 4 / SPIKE_CHUNKS);
    List<byte[]> spike = new ArrayList<>();
    while (System.nanoTime() - end < 0) {
      LockSupport.parkNanos(STEP_NANOS);
      threads.get(mischief.random().nextInt(threads.size())).interrupt();
      if (spike.isEmpty() && mischief.oneIn(STEPS_BETWEEN_SPIKES)) {
        spikes.increment();
        while (spike.size() < SPIKE_CHUNKS) {
          spike.add(new byte[chunk]);
        }
      } else if (mischief.oneIn(STEPS_BETWEEN_SPIKES / 4)) {
        spike.clear();
      }
    }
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
