package io.shrinker.benchmarks.cache;

import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.ThreadParams;

/** Puts of new keys into a full cache, so that each one evicts. */
@State(Scope.Benchmark)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the fields up.
public class InsertBenchmark {
  private static final Integer VALUE = 1000;

  @Param("shrinker")
  public String contender;

  @Param("65536")
  public int entries;

  private Store store;

  /** Keys that no other thread uses, scattered so that no table sees them in order. */
  @State(Scope.Thread)
  public static class Keys {
    private int next;

    /** Gives each thread a range. */
    @Setup
    public void start(ThreadParams thread) {
      next = (thread.getThreadIndex() + 1) << 29;
    }

    Integer next() {
      int key = next++ * 0x2C1B3C6D;
      key = (key ^ (key >>> 15)) * 0x297A2D39;
      return key ^ (key >>> 15);
    }
  }

  /** Fills the cache. */
  @Setup
  public void fill() {
    store = Store.of(contender, entries);
    Keys keys = new Keys();
    for (int i = 0; i < 2 * entries; i++) {
      insert(keys);
    }
    store.settle().run();
  }

  /** Puts a new key. */
  @Benchmark
  public void insert(Keys keys) {
    store.put().accept(keys.next(), VALUE);
  }
}
