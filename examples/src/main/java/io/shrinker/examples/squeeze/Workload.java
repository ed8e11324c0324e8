package io.shrinker.examples.squeeze;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.HeapStats;
import io.shrinker.core.MemoryManager;
import io.shrinker.examples.cli.Json;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The program that is squeezed: a default manager, one cache with no size, and an application that
 * tells nobody what it allocates. It prints the collector's name, then a sample each 100 ms.
 */
public final class Workload {
  static final String COLLECTOR = "collector ";

  private static final long SAMPLE_MILLIS = 100;

  /** With its header a piece is 8 KiB, which packs without waste into every collector's regions. */
  private static final int PIECE = 8192;

  private static final int HEADER = 16;

  private final Plan plan;
  private final PrintWriter out = new PrintWriter(System.out, true, UTF_8);
  private final MemoryManager memory = MemoryManager.create();
  private final ShrinkableCache<Long, byte[]> cache =
      ShrinkableCache.<Long, byte[]>builder(memory, "values").build();
  private final List<Group> tenants;
  private final SqueezeTraffic traffic;
  private final List<byte[]> application = new ArrayList<>();
  private long startNanos;
  private long sampledAt;

  private Workload(Plan plan) {
    this.plan = plan;
    tenants =
        IntStream.range(0, plan.tenants())
            .mapToObj(i -> memory.root().child(Plan.tenantName(i)))
            .toList();
    traffic = new SqueezeTraffic(plan, cache, tenants.subList(1, tenants.size()));
  }

  /** Takes the words of a {@code Plan}. Ends early if standard input does. */
  public static void main(String[] args) throws InterruptedException {
    Thread.setDefaultUncaughtExceptionHandler(Workload::die);
    startDaemon("parent", Workload::endWithParent);
    new Workload(Plan.parse(args)).run();
  }

  private void run() throws InterruptedException {
    out.println(COLLECTOR + heap().collector());
    fillProtectedTenant();
    sample(Phase.FILL, 0); // Loads the classes that sampling needs, before the clock starts.
    startNanos = System.nanoTime();
    startDaemon("traffic", traffic);
    play(Phase.FILL, plan.phaseMillis(), 0);
    play(Phase.SPIKE, plan.spikeMillis(), plan.takeBytes());
    play(Phase.HOLD, plan.phaseMillis(), plan.takeBytes());
    application.clear();
    play(Phase.RELEASE, 2 * plan.phaseMillis(), 0);
  }

  private void fillProtectedTenant() {
    Group group = tenants.get(0);
    group.setLimits(Limits.none().withMin(plan.protectedBytes()));
    CacheView<Long, byte[]> view = cache.in(group);
    long entryBytes = 0;
    for (long key = 0; view.bytes() + entryBytes <= plan.protectedBytes(); key++) {
      long before = view.bytes();
      if (!view.put(key, new byte[plan.valueBytes()])) {
        return;
      }
      entryBytes = view.bytes() - before;
    }
  }

  /** Lasts that long, and longer if the application has not yet grown evenly to the goal. */
  private void play(Phase phase, long millis, long goalBytes) throws InterruptedException {
    long start = now();
    long growth = goalBytes - applicationBytes();
    while (now() - start < millis || applicationBytes() < goalBytes) {
      double done = millis == 0 ? 1 : Math.min(1, (double) (now() - start) / millis);
      if (applicationBytes() < goalBytes - growth * (1 - done)) {
        application.add(new byte[PIECE - HEADER]);
      } else {
        Thread.sleep(phase == Phase.SPIKE ? 1 : 10);
      }
      if (now() - sampledAt >= SAMPLE_MILLIS) {
        sample(phase, now());
      }
    }
    sample(phase, now());
  }

  private void sample(Phase phase, long millis) {
    sampledAt = millis;
    HeapStats heap = heap();
    Runtime runtime = Runtime.getRuntime();
    long misses = traffic.misses(); // Read first, so that it is never above the requests.
    Json.print(
        out,
        new Sample(
            millis,
            phase,
            Math.max(0, runtime.totalMemory() - runtime.freeMemory()),
            applicationBytes(),
            heap.budget(),
            tenants.stream().map(Group::usage).toList(),
            traffic.requests(),
            misses,
            heap.emergencies()));
  }

  private HeapStats heap() {
    return memory
        .heapStats()
        .orElseThrow(() -> new IllegalStateException("this JVM's heap cannot be watched"));
  }

  private long applicationBytes() {
    return (long) application.size() * PIECE;
  }

  private long now() {
    return NANOSECONDS.toMillis(System.nanoTime() - startNanos);
  }

  private static void startDaemon(String name, Runnable task) {
    Thread thread = new Thread(task, name);
    thread.setDaemon(true);
    thread.start();
  }

  /** The pipe closes however the parent ends, even if it is killed. */
  private static void endWithParent() {
    try {
      System.in.transferTo(OutputStream.nullOutputStream());
    } catch (IOException broken) {
      // A broken pipe says the same as a closed one.
    }
    Runtime.getRuntime().halt(1);
  }

  private static void die(Thread thread, Throwable cause) {
    try {
      System.err.println(thread.getName() + ": " + cause);
    } finally {
      Runtime.getRuntime().halt(1);
    }
  }
}
