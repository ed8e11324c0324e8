package io.shrinker.benchmarks.heap;

import io.shrinker.api.Reservation;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * Plays one scenario in this JVM. A phase ends once its question is answered; only those whose
 * requests are compared have a fixed length. Each phase is announced on stderr, to place a death.
 */
final class Scenarios {
  static final String PHASE = "phase ";

  private static final double SPIKE_SHARE = 0.60;
  private static final double PROTECTED_SHARE = 0.02;
  private static final double ARRAY_SHARE = 0.45;

  /** What fits beside the array under every collector. */
  private static final double RECOVERED_SHARE = 0.05;

  /** Only a failing run waits this long. */
  private static final double RECOVERY_SECONDS = 20;

  /** The keys' values would fill this many heaps. */
  private static final int KEY_SPACE_HEAPS = 4;

  /** About what any cache adds to a value. */
  private static final int ENTRY_OVERHEAD = 80;

  private static final int MOST_COLLAPSES = 5;

  private final HeapContender cache;
  private final boolean ours;
  private final Jvm jvm;
  private final int valueBytes;
  private final Line result;
  private final Traffic traffic;
  private final Application application = new Application();
  private int probes;

  Scenarios(HeapContender cache, Jvm jvm, int valueBytes, int threads, Line result) {
    this.cache = cache;
    this.ours = cache instanceof ShrinkerContender;
    this.jvm = jvm;
    this.valueBytes = valueBytes;
    this.result = result;
    traffic = new Traffic(cache, valueBytes, threads);
  }

  void play(Scenario scenario, long allocation) {
    switch (scenario) {
      case SLOW -> slowSpike();
      case FAST -> fastSpike();
      case RESERVE -> oneAllocation(allocation);
      case ARRAY -> unannouncedArray();
      case HOLDER_SLOW -> spike(2);
      case HOLDER_FAST -> spike(0.2);
      case GARBAGE -> garbage();
      case WEIGHER -> lowWeigher();
      case LEAK -> leak();
      case IDLE -> idle();
    }
    traffic.stop();
  }

  /**
   * Counts requests for 8 s: 3 from cold, 3 of the spike and 2 after the release. A phase whose
   * question is still open then runs on uncounted.
   */
  private void slowSpike() {
    cache.protect(Jvm.share(PROTECTED_SHARE));
    startTraffic();
    double filled = countedPhase("cold", 3, 4, Jvm.share(0.40));
    long before = cache.bytes();
    result.share("before", before).put("fillSeconds", filled).check("fills", filled <= 4);

    long start = phase("spike");
    traffic.countUntil(start + nanos(3));
    application.growTo(SPIKE_SHARE, 2);
    result.put("spikeSeconds", since(start));
    phase("hold");
    pause(Math.max(0.5, 3 - since(start)));
    result.share("squeezed", cache.bytes());

    application.release();
    double refilled = countedPhase("release", 2, 8, (long) (0.80 * before));
    result.put("refillSeconds", refilled).check("refills", refilled <= 8);
    result.check("keepsMin", cache.protectedLost() == 0).put("requests", traffic.served());
  }

  /** Returns the seconds until the cache held the goal, or infinity if it missed the limit. */
  private double countedPhase(String name, double counted, double limit, long goal) {
    long start = phase(name);
    traffic.countUntil(start + nanos(counted));
    boolean reached = await(() -> cache.bytes() >= goal, ours ? limit : counted);
    double seconds = reached ? since(start) : Double.POSITIVE_INFINITY;
    pause(counted - since(start));
    return seconds;
  }

  private void fastSpike() {
    cache.protect(Jvm.share(PROTECTED_SHARE));
    spike(0.2);
    result.check("keepsMin", cache.protectedLost() == 0);
  }

  private void spike(double seconds) {
    fill();
    long start = phase("spike");
    application.growTo(SPIKE_SHARE, seconds);
    result.put("spikeSeconds", since(start));
    hold();
  }

  /** With the array still held, the traffic must go on and the cache must keep entries again. */
  private void unannouncedArray() {
    fill();
    phase("allocate");
    application.take(Jvm.share(ARRAY_SHARE));
    long start = phase("recover");
    long goal = traffic.misses() + keysFilling(RECOVERED_SHARE);
    boolean works =
        await(
            () ->
                traffic.misses() >= goal
                    && cache.bytes() >= Jvm.share(RECOVERED_SHARE)
                    && keepsANewEntry(),
            RECOVERY_SECONDS);
    result.put("recoverSeconds", since(start)).share("after", cache.bytes()).check("works", works);
  }

  /** Uses a key that the traffic never asks for. */
  private boolean keepsANewEntry() {
    int key = keysFilling(KEY_SPACE_HEAPS) + probes++;
    byte[] stored = cache.get(key, absent -> new byte[valueBytes]);
    return cache.get(key, lost -> new byte[valueBytes]) == stored;
  }

  private void oneAllocation(long bytes) {
    result.share("allocation", bytes);
    fill();
    long start = phase("reserve");
    try (Reservation unused = cache.reserve(bytes)) {
      result.put("reserveSeconds", since(start)).share("left", cache.bytes());
      phase("allocate");
      application.take(bytes);
    }
    hold();
  }

  /** The traffic asks only for keys that were stored, so each miss is a lost entry. */
  private void garbage() {
    phase("fill");
    application.growTo(0.30, 0);
    int keys = keysFilling(0.20);
    for (int key = 0; key < keys; key++) {
      cache.get(key, absent -> new byte[valueBytes]);
    }
    result.share("before", cache.bytes());
    traffic.start(keys);
    phase("churn");
    application.churn(8 * Jvm.HEAP);
    traffic.stop();
    pause(0.1);
    int[] absent = {0};
    for (int key = 0; key < keys; key++) {
      cache.get(
          key,
          lost -> {
            absent[0]++;
            return new byte[valueBytes];
          });
    }
    long lost = absent[0] + traffic.misses();
    result.put("lost", lost).check("keepsAll", lost == 0);
  }

  /** Loads a quarter more than the heap could hold, and up to three heaps to see the drift. */
  private void lowWeigher() {
    phase("fill");
    startTraffic();
    int entries = keysFilling(1.25);
    await(() -> traffic.misses() >= entries, Double.POSITIVE_INFINITY);
    await(() -> cache.drift() >= 3 || traffic.misses() >= keysFilling(3), 20);
    result.share("held", cache.bytes()).check("seesDrift", cache.drift() >= 3);
  }

  /** Leaks until the cache gives up, but stops short of what would kill any program. */
  private void leak() {
    phase("leak");
    startTraffic();
    int percent = 55;
    application.growTo(percent / 100.0, 1.5);
    while (percent < 85 && !cache.isExhausted()) {
      application.growTo(++percent / 100.0, 0.06);
    }
    phase("hold");
    double cpu = shrinkerCpuPercent();
    result.put("leaked", percent + "%").share("held", cache.bytes()).put("cpuPercent", cpu);
    result.check("warnsOnce", jvm.warnings() == 1).check("rests", cpu < 5);
  }

  /** Leaves a full cache alone, once the collections that filling it began have ended. */
  private void idle() {
    fill();
    traffic.stop();
    long start = phase("settle");
    long before;
    do {
      before = jvm.collections();
      pause(0.5);
    } while (jvm.collections() != before && since(start) < 3);
    phase("idle");
    double cpu = shrinkerCpuPercent();
    long collections = jvm.collections() - before;
    result.share("held", cache.bytes()).put("cpuPercent", cpu).put("idleCollections", collections);
    result.check("rests", cpu < 0.5).check("provokesNone", collections == 0);
  }

  /** Returns the share of one core that the manager's threads use in the next 2 s. */
  private double shrinkerCpuPercent() {
    long before = jvm.shrinkerCpuNanos();
    long start = System.nanoTime();
    long after = before;
    while (since(start) < 2) {
      pause(0.25);
      after = jvm.shrinkerCpuNanos();
    }
    return 100.0 * (after - before) / (System.nanoTime() - start);
  }

  /**
   * Serves until loading 5% of the heap adds less than a quarter of that to the cache. It goes on
   * after an emergency, a few times, since an empty cache would make what follows too easy.
   */
  private void fill() {
    phase("fill");
    startTraffic();
    int collapses = 0;
    long before;
    do {
      before = cache.bytes();
      long goal = traffic.misses() + keysFilling(0.05);
      await(() -> traffic.misses() >= goal, Double.POSITIVE_INFINITY);
    } while (cache.bytes() - before > Jvm.share(0.05 / 4)
        || (cache.bytes() < before / 2 && ++collapses <= MOST_COLLAPSES));
    result.share("before", cache.bytes());
  }

  private void hold() {
    phase("hold");
    pause(0.4);
    result.share("squeezed", cache.bytes());
  }

  private void startTraffic() {
    traffic.start(keysFilling(KEY_SPACE_HEAPS));
  }

  private int keysFilling(double heaps) {
    return Math.max(1, Math.toIntExact(Jvm.share(heaps) / (valueBytes + ENTRY_OVERHEAD)));
  }

  private static long phase(String name) {
    System.err.println(PHASE.concat(name));
    return System.nanoTime();
  }

  private static boolean await(BooleanSupplier condition, double seconds) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (since(start) >= seconds) {
        return false;
      }
      pause(0.01);
    }
    return true;
  }

  static void pause(double seconds) {
    long end = System.nanoTime() + nanos(seconds);
    while (end - System.nanoTime() > 0) {
      LockSupport.parkNanos(end - System.nanoTime());
    }
  }

  static double since(long start) {
    return (System.nanoTime() - start) / 1e9;
  }

  private static long nanos(double seconds) {
    return (long) (seconds * 1e9);
  }
}
