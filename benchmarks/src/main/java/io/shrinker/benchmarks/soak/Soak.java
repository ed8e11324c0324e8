package io.shrinker.benchmarks.soak;

import com.google.common.primitives.Longs;
import io.shrinker.benchmarks.soak.CacheSubject.Listening;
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
    FailureReporter failures = new FailureReporter(seed);
    failures.start();
    FaultInjector faults = new FaultInjector(seed);
    faults.adopt(faults.split());
    MemoryManager manager =
        MemoryManager.builder()
            .callbackDeadline(FaultInjector.DEADLINE)
            .watchContainer(false)
            .offHeapSource(
                "wavering",
                charged -> {
                  faults.strike();
                  return faults.random().nextLong(OFF_HEAP_BUDGET / 2, OFF_HEAP_BUDGET);
                })
            .build();
    SoakContext context = new SoakContext(manager, faults, failures, new LeakDetector());
    TenantSubject tenantSubject = new TenantSubject(context);
    List<Subject> subjects = subjects(context, tenantSubject);
    WorkerThreads workers = new WorkerThreads(context, tenantSubject, subjects);
    Audit audit = new Audit(context, tenantSubject, subjects);
    System.out.printf(
        "Seed %d, JDK %d, %d MiB of heap, %s virtual threads%n",
        seed,
        Runtime.version().feature(),
        Runtime.getRuntime().maxMemory() >> 20,
        workers.hasVirtualThreads() ? "with" : "without");

    long start = System.nanoTime();
    long left = nanos;
    for (int round = 1; left > 0; round++) {
      workers.run(Math.min(left, ROUND_NANOS));
      long charged = manager.root().usage();
      audit.balance();
      left = nanos - (System.nanoTime() - start);
      boolean empty = left <= 0 || round % ROUNDS_BETWEEN_EMPTYING == 0;
      System.out.printf(
          "%4d s: %,d actions, %,d tenants, %,d throws, %d hangs, %,d re-entries, %d spikes;"
              + " %d MiB balanced%s%n",
          TimeUnit.NANOSECONDS.toSeconds(nanos - left),
          workers.actions.sum(),
          tenantSubject.arrivals(),
          faults.thrown.sum(),
          faults.hangs.sum(),
          faults.reentries.sum(),
          workers.spikes.sum(),
          charged >> 20,
          empty ? "; emptied to " + (audit.empty() >> 10) + " KiB of heap" : "");
    }
    System.out.printf(
        "The collector took %d MiB of soft entries, and %,d checks found a group with a worth%n",
        manager.heapStats().orElseThrow().collectedBytes() >> 20, tenantSubject.worthsSeen.sum());
    audit.close();
    System.out.println("No fault with seed " + seed);
  }

  /** Each is as likely to act as the next, so the caches that fill the heap are listed often. */
  private static List<Subject> subjects(SoakContext context, TenantSubject tenantSubject) {
    Subject lasting =
        new CacheSubject(
            context, ShrinkableCache.builder(context.manager(), "lasting"), Listening.QUEUED);
    Subject soft =
        new CacheSubject(
            context, ShrinkableCache.builder(context.manager(), "soft"), Listening.NONE);
    Subject expiring =
        new CacheSubject(
            context,
            ShrinkableCache.<Integer, Value>builder(context.manager(), "expiring")
                .expireAfterWrite(Duration.ofMillis(300))
                .expireAfterAccess(Duration.ofMillis(100))
                .recordStats(),
            Listening.QUEUED);
    Subject bounded =
        new CacheSubject(
            context,
            ShrinkableCache.<Integer, Value>builder(context.manager(), "bounded")
                .maximumBytes(64 << 10)
                .expireAfter(
                    (key, value) -> {
                      context.faults().strike();
                      return Duration.ofMillis(value.serial % 500);
                    })
                .refreshAfterWrite(Duration.ofMillis(20)),
            Listening.DIRECT,
            12);
    List<Subject> all = new ArrayList<>(Collections.nCopies(6, lasting));
    all.addAll(Collections.nCopies(6, soft));
    all.addAll(Collections.nCopies(3, bounded));
    all.addAll(
        List.of(
            expiring,
            expiring,
            tenantSubject,
            new GroupLruSubject(context),
            new LruMapSubject(context)));
    all.addAll(List.of(new ReplyCacheSubject(context), new FrontCacheSubject(context)));
    all.addAll(List.of(new ReservationSubject(context), new FaultyShrinker(context)));
    all.add(new SoftClearingSubject(context.leaks()));
    return all;
  }
}
