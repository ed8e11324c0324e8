package io.shrinker.benchmarks.lrumap;

import io.shrinker.benchmarks.harness.Zipf;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.ThreadParams;

/** Zipf reads of a full map, all of which hit. */
@State(Scope.Benchmark)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the fields up.
public class LookupBenchmark {
  private static final int ENTRIES = 10_000;
  private static final int REQUESTS = 1 << 16;

  @Param("shared")
  public String contender;

  private final Integer[] requests = new Integer[REQUESTS];
  private MapContender map;

  /** A thread's place among the requests. */
  @State(Scope.Thread)
  public static class Place {
    private int next;

    /** Sets the threads apart. */
    @Setup
    public void start(ThreadParams thread) {
      next = REQUESTS / thread.getThreadCount() * thread.getThreadIndex();
    }
  }

  /** Fills the map and draws the requests. */
  @Setup
  public void fill() {
    SplittableRandom random = new SplittableRandom(1);
    Integer[] keys = random.ints().distinct().limit(ENTRIES).boxed().toArray(Integer[]::new);
    map = MapContender.of(contender, ENTRIES, 1);
    for (Integer key : keys) {
      map.put().accept(key, key);
    }
    Zipf zipf = new Zipf(ENTRIES, 1);
    Arrays.setAll(requests, unused -> keys[zipf.next(random)]);
  }

  /** Reads a key. */
  @Benchmark
  public @Nullable Integer read(Place place) {
    return map.get().apply(requests[place.next++ & (REQUESTS - 1)]);
  }
}
