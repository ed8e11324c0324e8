package io.shrinker.benchmarks.heap;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.shrinker.benchmarks.harness.Arguments;
import io.shrinker.core.HeapStats;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * An ordinary service with no spike, in a JVM of its own. The application holds a share of the heap
 * as small objects. One thread serves requests at a fixed rate, and each request makes 8 KiB of
 * garbage. A value is a 2.7 KB graph of 49 objects; the keys, Zipf 0.85, are worth three heaps.
 * After a fast preload the service runs for some seconds, of which the second half counts.
 *
 * <p>With {@code live=10-60}, the application's data moves from the first share to the second and
 * back during the run. {@code trace=true} adds a line each second.
 */
public final class SteadyService {
  static final List<String> CONTENDERS = List.of("shrinker", "caffeine");

  private static final double CAFFEINE_SHARE = 0.40;
  private static final double EXPONENT = 0.85;
  private static final int ROWS = 16;

  /** A value with its key and the cache's node. ZGC has no compressed pointers. */
  private static final int ENTRY_BYTES =
      System.getProperty("java.vm.compressedOopsMode") == null ? 3190 : 2850;

  private static final int GARBAGE_BYTES = 8 << 10;

  @SuppressWarnings("UnusedVariable") // Keeps the compiler from removing the allocations.
  private static volatile @Nullable Object sink;

  private final Jvm jvm = new Jvm();
  private final SplittableRandom random = new SplittableRandom(1);
  private final ArrayDeque<Row[]> applicationData = new ArrayDeque<>();
  private final int keys = Math.toIntExact(Jvm.share(3) / ENTRY_BYTES);
  private final double span = Math.pow(keys + 1.0, 1 - EXPONENT) - 1;
  private final @Nullable MemoryManager manager;
  private final Function<Integer, @Nullable Object> cache;
  private final LongSupplier cachedBytes;
  private long misses;

  private record Row(long id, String text) {}

  private SteadyService(String contender) {
    Function<Integer, Row[]> loader = this::load;
    if (contender.equals("shrinker")) {
      // On a loaded machine a scan can outlast the default deadline, which would count as a
      // warning.
      MemoryManager memory =
          MemoryManager.builder().callbackDeadline(Duration.ofMinutes(1)).build();
      CacheView<Integer, Row[]> view =
          ShrinkableCache.<Integer, Row[]>builder(memory, "rows")
              .weigher((key, value) -> ENTRY_BYTES)
              .entryOverhead(0)
              .build()
              .in(memory.root());
      manager = memory;
      cache = key -> view.get(key, loader);
      cachedBytes = memory.root()::usage;
    } else {
      Cache<Integer, Row[]> peer =
          Caffeine.newBuilder().maximumSize(Jvm.share(CAFFEINE_SHARE) / ENTRY_BYTES).build();
      manager = null;
      cache = key -> peer.get(key, loader);
      cachedBytes = () -> peer.estimatedSize() * ENTRY_BYTES;
    }
  }

  /** Takes {@code contender}, {@code rate}, {@code seconds}, {@code live} and {@code trace}. */
  public static void main(String[] args) {
    Arguments arguments =
        new Arguments(List.of(args), List.of("contender", "rate", "seconds", "live", "trace"));
    String[] live = arguments.text("live", "15").split("-", 2);
    Line result =
        new SteadyService(arguments.text("contender", "shrinker"))
            .run(
                Integer.parseInt(arguments.text("rate", "20000")),
                Integer.parseInt(arguments.text("seconds", "60")),
                Double.parseDouble(live[0]) / 100,
                Double.parseDouble(live[live.length - 1]) / 100,
                arguments.flag("trace"));
    System.out.println(Launch.RESULT + result);
    System.exit(0);
  }

  private Line run(int rate, int seconds, double leastLive, double mostLive, boolean trace) {
    holdLiveData(leastLive);
    while (misses * ENTRY_BYTES < Jvm.share(0.8)) {
      sink = cache.apply(nextKey());
    }
    long start = System.nanoTime();
    long served = 0;
    double nextSample = 0;
    Totals atHalf = null;
    LongSummaryStatistics cached = new LongSummaryStatistics();
    for (double now = 0; now < seconds; now = Scenarios.since(start)) {
      if (atHalf == null && now >= seconds / 2.0) {
        atHalf = totals(now, served);
      }
      if (now >= nextSample) {
        holdLiveData(mostLive - (mostLive - leastLive) * Math.abs(2 * now / seconds - 1));
        if (atHalf != null) {
          cached.accept(cachedBytes.getAsLong());
        }
        if (trace && (int) (nextSample + 0.1) > (int) nextSample) {
          Line line = new Line().put("t", now).share("used", jvm.used());
          System.out.println(describe(line.share("cache", cachedBytes.getAsLong())));
        }
        nextSample += 0.1;
      }
      if (served > rate * now) {
        Scenarios.pause(0.001);
      } else {
        sink = new byte[GARBAGE_BYTES];
        sink = cache.apply(nextKey());
        served++;
      }
    }
    Totals from = Objects.requireNonNull(atHalf);
    Totals to = totals(Scenarios.since(start), served);
    long requests = Math.max(1, to.served() - from.served());
    Line result =
        describe(
            new Line()
                .put("hitPercent", 100 - 100.0 * (to.misses() - from.misses()) / requests)
                .put(
                    "pausedPercent",
                    (to.pauseMillis() - from.pauseMillis())
                        / 10.0
                        / (to.seconds() - from.seconds()))
                .put("perSecond", Math.round(requests / (to.seconds() - from.seconds())))
                .share("least", cached.getMin())
                .share("most", cached.getMax()));
    if (manager != null) {
      long emergencies = manager.heapStats().orElseThrow().emergencies();
      result.check("calm", emergencies == 0 && jvm.warnings() == 0);
      if (leastLive == mostLive) {
        result.check("steady", cached.getMax() > 0 && cached.getMin() >= 0.75 * cached.getMax());
      }
    }
    return result;
  }

  private record Totals(double seconds, long served, long misses, long pauseMillis) {}

  private Totals totals(double seconds, long served) {
    return new Totals(seconds, served, misses, jvm.pauseMillis());
  }

  private Line describe(Line line) {
    if (manager != null) {
      HeapStats heap = manager.heapStats().orElseThrow();
      line.share("application", heap.applicationBytes()).put("emergencies", heap.emergencies());
    }
    return line.put("full", jvm.fullCollections()).put("warnings", jvm.warnings());
  }

  private void holdLiveData(double share) {
    long wanted = Jvm.share(share) / ENTRY_BYTES;
    while (applicationData.size() < wanted) {
      applicationData.add(rows(applicationData.size()));
    }
    while (applicationData.size() > wanted) {
      applicationData.remove();
    }
  }

  /** Inverts the continuous form of the distribution, as a table would take much of the heap. */
  private int nextKey() {
    return Math.min(keys, (int) Math.pow(1 + span * random.nextDouble(), 1 / (1 - EXPONENT)));
  }

  private Row[] load(Integer key) {
    misses++;
    return rows(key);
  }

  private static Row[] rows(long id) {
    Row[] rows = new Row[ROWS];
    Arrays.setAll(rows, i -> new Row(id, "x".repeat(104)));
    return rows;
  }
}
