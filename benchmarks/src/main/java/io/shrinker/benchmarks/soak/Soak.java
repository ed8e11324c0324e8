package io.shrinker.benchmarks.soak;

import com.google.common.primitives.Longs;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs the soak. The seed fixes each worker's random numbers, but not how threads interleave. */
public final class Soak {
  private static final long ROUND_NANOS = TimeUnit.SECONDS.toNanos(4);

  /** Emptying is rarer than balancing, so that most rounds begin with a full heap. */
  private static final int ROUNDS_BETWEEN_EMPTYING = 3;

  private static final long OFF_HEAP_BUDGET = 32 << 20;

  private Soak() {}

  /** Takes the seconds and the seed. Exits with 1 on a fault, and with 2 on other arguments. */
  public static void main(String[] args) throws InterruptedException {
    Long seconds = args.length > 0 ? Longs.tryParse(args[0]) : Long.valueOf(30);
    Long seed = args.length > 1 ? Longs.tryParse(args[1]) : Long.valueOf(System.nanoTime());
    if (seconds == null || seconds < 1 || seed == null || args.length > 2) {
      System.err.println("Usage: scripts/soak [SECONDS [SEED]]");
      System.err.println("Both are whole numbers. The defaults are 30 seconds and a new seed.");
      System.exit(2);
    } else {
      run(TimeUnit.SECONDS.toNanos(seconds), seed);
    }
  }

  private static void run(long nanos, long seed) throws InterruptedException {
    Referee referee = new Referee(seed);
    referee.start();
    Mischief mischief = new Mischief(seed);
    mischief.adopt(mischief.split());
    MemoryManager manager =
        MemoryManager.builder()
            .callbackDeadline(Mischief.DEADLINE)
            .watchContainer(false)
            .offHeapSource(
                "wavering",
                charged -> {
                  mischief.strike();
                  return mischief.random().nextLong(OFF_HEAP_BUDGET / 2, OFF_HEAP_BUDGET);
                })
            .build();
    Stage stage = new Stage(manager, mischief, referee, new Leaks());
    Population population = new Population(stage);
    List<Subject> subjects = subjects(stage, population);
    Crowd crowd = new Crowd(stage, population, subjects);
    Audit audit = new Audit(stage, population, subjects);
    System.out.printf(
        "Seed %d, JDK %d, %d MiB of heap, %s virtual threads%n",
        seed,
        Runtime.version().feature(),
        Runtime.getRuntime().maxMemory() >> 20,
        crowd.hasVirtualThreads() ? "with" : "without");

    long start = System.nanoTime();
    long left = nanos;
    for (int round = 1; left > 0; round++) {
      crowd.run(Math.min(left, ROUND_NANOS));
      long charged = manager.root().usage();
      audit.balance();
      left = nanos - (System.nanoTime() - start);
      boolean empty = left <= 0 || round % ROUNDS_BETWEEN_EMPTYING == 0;
      System.out.printf(
          "%4d s: %,d actions, %,d tenants, %,d throws, %d hangs, %,d re-entries, %d spikes;"
              + " %d MiB balanced%s%n",
          TimeUnit.NANOSECONDS.toSeconds(nanos - left),
          crowd.actions.sum(),
          population.arrivals(),
          mischief.thrown.sum(),
          mischief.hangs.sum(),
          mischief.reentries.sum(),
          crowd.spikes.sum(),
          charged >> 20,
          empty ? "; emptied to " + (audit.empty() >> 10) + " KiB of heap" : "");
    }
    audit.close();
    System.out.println("No fault with seed " + seed);
  }

  /** Each is as likely to act as the next, so the cache that fills the heap is listed often. */
  private static List<Subject> subjects(Stage stage, Population population) {
    Subject lasting = new Caches(stage, ShrinkableCache.builder(stage.manager(), "lasting"));
    Subject expiring =
        new Caches(
            stage,
            ShrinkableCache.<Integer, Value>builder(stage.manager(), "expiring")
                .expireAfterWrite(Duration.ofMillis(300))
                .expireAfterAccess(Duration.ofMillis(100))
                .recordStats());
    List<Subject> all = new ArrayList<>(Collections.nCopies(12, lasting));
    all.addAll(List.of(expiring, expiring, population, new Lists(stage), new Maps(stage)));
    all.addAll(List.of(new Replies(stage), new Fronts(stage)));
    all.addAll(List.of(new Reservations(stage), new Liar(stage)));
    return all;
  }
}
