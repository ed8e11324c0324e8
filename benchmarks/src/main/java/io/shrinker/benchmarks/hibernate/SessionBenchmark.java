package io.shrinker.benchmarks.hibernate;

import io.shrinker.benchmarks.harness.Zipf;
import io.shrinker.benchmarks.hibernate.Shop.Product;
import io.shrinker.core.MemoryManager;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.hibernate.Session;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.ThreadParams;

/** Whole transactions on one entity whose rows all fit in the cache. */
@State(Scope.Benchmark)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class SessionBenchmark {
  private static final int FINDS = 10;

  @Param({"shrinker", "caffeine"})
  public String contender;

  private MemoryManager memory;
  private Shop shop;

  /** One thread's identifiers, drawn beforehand. */
  @State(Scope.Thread)
  public static class Ids {
    private final long[] drawn = new long[1 << 16];
    private int position;
    private int thread;
    private int threads;

    @Setup
    public void draw(ThreadParams params) {
      thread = params.getThreadIndex();
      threads = params.getThreadCount();
      Zipf zipf = new Zipf(Shop.ROWS, 0.99);
      SplittableRandom random = new SplittableRandom(thread);
      for (int i = 0; i < drawn.length; i++) {
        drawn[i] = zipf.next(random);
      }
    }

    long next() {
      return drawn[position++ & (drawn.length - 1)];
    }

    /** Returns a row that no other thread writes, so that none waits for the database's locks. */
    long nextOwn() {
      return next() / threads * threads + thread;
    }
  }

  @Setup
  public void open() {
    memory = MemoryManager.create();
    shop =
        contender.equals("shrinker")
            ? Shop.onShrinker(memory)
            : Shop.onCaffeine(Shop.ROWS, Shop.ROWS, Shop.ROWS, Shop.ROWS);
    shop.loadAll(Product.class);
  }

  @TearDown
  public void close() {
    shop.close();
    memory.close();
  }

  @Benchmark
  public long read(Ids ids) {
    return shop.factory.fromTransaction(session -> findSome(session, ids));
  }

  @Benchmark
  public long write(Ids ids) {
    return shop.factory.fromTransaction(
        session -> {
          session.find(Product.class, ids.nextOwn()).amount++;
          return findSome(session, ids);
        });
  }

  private static long findSome(Session session, Ids ids) {
    long sum = 0;
    for (int i = 0; i < FINDS; i++) {
      sum += session.find(Product.class, ids.next()).amount;
    }
    return sum;
  }
}
