package io.shrinker.benchmarks.cache;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.BenchmarkParams;

/**
 * One contender on a {@link CacheRow} that is about latency or a cold JVM. The threads share their
 * requests as in {@link TimedLoad}.
 */
@State(Scope.Benchmark)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the fields up.
public class CacheBenchmark {
  /** Makes the cost of the shared counter negligible, even beside reads. */
  private static final int BATCH = 4096;

  private static final int BURSTS = 40;
  private static final long BURST_MILLIS = 30;

  @Param("service")
  public String row;

  @Param(Store.OURS)
  public String contender;

  private final AtomicInteger nextBatch = new AtomicInteger();
  private IntFunction<@Nullable Object> operation;

  /** A thread's place in its batch. */
  @State(Scope.Thread)
  public static class Place {
    int next;
  }

  /** Makes the cache and, unless the row is about a cold JVM, fills it and compiles its code. */
  @Setup
  public void prepare(BenchmarkParams params) throws InterruptedException {
    CacheRow chosen = CacheRow.named(row);
    Store store = Store.of(contender, chosen.spec());
    operation = chosen.operation().on(store, chosen.spec(), chosen.keys());
    if (chosen.figure() != CacheRow.Figure.COLD_RATE) {
      Place place = new Place();
      for (int left = chosen.operation().requestsToFill(chosen.spec()); left > 0; left--) {
        request(place);
      }
      warmUp(params.getThreads());
      store.settle().run();
    }
  }

  /**
   * Busy threads starve the compiler of a small machine for seconds, and one thread alone would
   * leave the contended paths uncompiled. So all the threads run, in bursts with pauses between.
   */
  private void warmUp(int threads) throws InterruptedException {
    long period = TimeUnit.MILLISECONDS.toNanos(2 * BURST_MILLIS);
    long start = System.nanoTime();
    List<Thread> all = new ArrayList<>();
    for (int i = 0; i < threads; i++) {
      Thread thread = new Thread(() -> requestInBursts(start, period));
      thread.start();
      all.add(thread);
    }
    for (Thread thread : all) {
      thread.join();
    }
  }

  private void requestInBursts(long start, long period) {
    Place place = new Place();
    for (long now = 0; now < BURSTS * period; now = System.nanoTime() - start) {
      if (now % period < period / 2) {
        for (int i = 0; i < 64; i++) {
          request(place);
        }
      } else {
        LockSupport.parkNanos(period - now % period);
      }
    }
  }

  /** Serves the next request. */
  @Benchmark
  public @Nullable Object request(Place place) {
    if (place.next % BATCH == 0) {
      place.next = nextBatch.getAndAdd(BATCH);
    }
    return operation.apply(place.next++);
  }
}
