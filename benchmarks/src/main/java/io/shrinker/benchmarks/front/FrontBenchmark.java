package io.shrinker.benchmarks.front;

import io.shrinker.lru.FrontCache;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.ThreadParams;

/** Looks up each packet's flow. Every packet has a key object of its own, as if just parsed. */
@State(Scope.Benchmark)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the fields up.
public class FrontBenchmark {
  private static final int FLOWS = 65_536;
  private static final int PACKETS = 1 << 18;
  private static final int INTERLEAVED = 3;
  private static final int MEAN_BURST = 32;
  private static final int SLOW_ONE_IN = 20;

  @Param("front")
  public String contender;

  @Param("locked")
  public String table;

  private Function<Flow, @Nullable Integer> lookup;

  /** One thread's packets. */
  @State(Scope.Thread)
  public static class Packets {
    @Param("bursty")
    public String traffic;

    private final Flow[] flows = new Flow[PACKETS];
    private int next;

    /** Bursty traffic mixes a few bursts at random with slow flows; in uniform all are slow. */
    @Setup
    public void generate(ThreadParams thread) {
      SplittableRandom random = new SplittableRandom(thread.getThreadIndex());
      int[] bursts = random.ints(INTERLEAVED, 0, FLOWS).toArray();
      for (int i = 0; i < PACKETS; i++) {
        int burst = random.nextInt(INTERLEAVED);
        if (random.nextInt(MEAN_BURST) == 0) {
          bursts[burst] = random.nextInt(FLOWS);
        }
        boolean slow = traffic.equals("uniform") || random.nextInt(SLOW_ONE_IN) == 0;
        flows[i] = Flow.numbered(slow ? random.nextInt(FLOWS) : bursts[burst]);
      }
    }
  }

  /** Fills the table. */
  @Setup
  public void fill() {
    Function<Flow, @Nullable Integer> bare =
        switch (table) {
          case "chained" -> {
            ConnectionTable flows = new ConnectionTable(FLOWS);
            addFlows(flows::add);
            yield flows::get;
          }
          case "locked" -> filled(Collections.synchronizedMap(new HashMap<>()));
          case "concurrent" -> filled(new ConcurrentHashMap<>());
          default -> throw new IllegalArgumentException("no table " + table);
        };
    lookup = contender.equals("front") ? FrontCache.of(bare)::get : bare;
  }

  private static Function<Flow, @Nullable Integer> filled(Map<Flow, Integer> flows) {
    addFlows(flows::put);
    return flows::get;
  }

  private static void addFlows(BiConsumer<Flow, Integer> table) {
    for (int i = 0; i < FLOWS; i++) {
      table.accept(Flow.numbered(i), i);
    }
  }

  /** Finds the next packet's flow. */
  @Benchmark
  public @Nullable Integer find(Packets packets) {
    return lookup.apply(packets.flows[packets.next++ & (PACKETS - 1)]);
  }
}
