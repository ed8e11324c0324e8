package io.shrinker.benchmarks.cache;

import io.shrinker.benchmarks.harness.Zipf;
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

/** Reads and updates of a full cache, with Zipf keys. */
@State(Scope.Benchmark)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the fields up.
public class ReadBenchmark {
  private static final int ENTRIES = 65_536;
  private static final int REQUESTS = 1 << 18;

  @Param("shrinker")
  public String contender;

  private final Integer[] requests = new Integer[REQUESTS];
  private Store store;

  /** A thread's place in the requests. */
  @State(Scope.Thread)
  public static class Place {
    int next;

    /** Starts the threads far apart. */
    @Setup
    public void start(ThreadParams thread) {
      next = thread.getThreadIndex() * (REQUESTS / thread.getThreadCount());
    }
  }

  /** Fills the cache, and draws the requests. */
  @Setup
  public void fill() {
    store = Store.of(contender, ENTRIES);
    SplittableRandom random = new SplittableRandom(1);
    Integer[] keys = random.ints().distinct().limit(ENTRIES).boxed().toArray(Integer[]::new);
    for (Integer key : keys) {
      store.put().accept(key, key);
    }
    store.settle().run();
    Zipf zipf = new Zipf(ENTRIES, 0.99);
    for (int i = 0; i < REQUESTS; i++) {
      requests[i] = keys[zipf.next(random)];
    }
  }

  /** Only reads. */
  @Benchmark
  public @Nullable Integer read(Place place) {
    return store.get().apply(requests[place.next++ & (REQUESTS - 1)]);
  }

  /** Three reads, then an update. */
  @Benchmark
  public @Nullable Integer mixed(Place place) {
    int at = place.next++;
    Integer key = requests[at & (REQUESTS - 1)];
    if ((at & 3) != 0) {
      return store.get().apply(key);
    }
    store.put().accept(key, requests[(at >>> 2) & (REQUESTS - 1)]);
    return null;
  }
}
