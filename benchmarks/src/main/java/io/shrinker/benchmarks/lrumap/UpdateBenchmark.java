package io.shrinker.benchmarks.lrumap;

import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.ThreadParams;

/** Puts of new keys into a full map, so that each one evicts. */
@State(Scope.Benchmark)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the fields up.
public class UpdateBenchmark {
  private static final Integer VALUE = 1000;

  @Param("isolated")
  public String contender;

  @Param("10000")
  public int entries;

  private MapContender map;

  /** Keys that no other thread uses, scattered so that no table sees them in order. */
  @State(Scope.Thread)
  public static class Keys {
    private int next;

    /** Takes a range of keys, and fills this thread's share of the map. */
    @Setup
    public void fill(UpdateBenchmark benchmark, ThreadParams thread) {
      next = thread.getThreadIndex() << 30;
      for (int i = 0; i < benchmark.entries / thread.getThreadCount(); i++) {
        benchmark.update(this);
      }
    }

    Integer next() {
      int key = next++ * 0x2C1B3C6D;
      key = (key ^ (key >>> 15)) * 0x297A2D39;
      return key ^ (key >>> 15);
    }
  }

  /** Makes the map. */
  @Setup
  public void create(BenchmarkParams run) {
    map = MapContender.of(contender, entries, run.getThreads());
  }

  /** Puts a new key. */
  @Benchmark
  public void update(Keys keys) {
    map.put().accept(keys.next(), VALUE);
  }
}
