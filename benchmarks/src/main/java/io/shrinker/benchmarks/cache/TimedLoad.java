package io.shrinker.benchmarks.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.management.ThreadMXBean;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.util.concurrent.Phaser;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The JVM of one contender in {@link AlternatingRuns}. For each line of its input, which is a
 * number of milliseconds, it runs a row's load for that long and prints the result.
 *
 * <p>Threads that each walked the requests alone would overtake one another, and hit on what the
 * thread ahead had just loaded. So all take their requests from one sequence, in batches.
 */
public final class TimedLoad {
  /** Begins the line with the calls, the nanoseconds and the bytes allocated. */
  static final String RESULT = "turn ";

  /** Makes the cost of the shared counter and the clock negligible, even beside reads. */
  private static final int BATCH = 2048;

  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  private final IntFunction<@Nullable Object> operation;
  private final AtomicLong calls = new AtomicLong();
  private final LongAdder allocated = new LongAdder();
  private final Phaser turns;
  private volatile long endNanos;

  private TimedLoad(CacheRow row, String contender) {
    Store store = Store.of(contender, row.spec());
    operation = row.operation().on(store, row.spec(), row.keys());
    while (calls.get() < row.operation().requestsToFill(row.spec())) {
      serveBatch();
    }
    store.settle().run();
    turns = new Phaser(row.threads() + 1);
  }

  /** Takes the names of a row and of a contender. Ends when its input does. */
  public static void main(String[] args) throws IOException {
    CacheRow row = CacheRow.named(args[0]);
    TimedLoad load = new TimedLoad(row, args[1]);
    for (int i = 0; i < row.threads(); i++) {
      Thread thread = new Thread(load::serveTurns);
      thread.setUncaughtExceptionHandler(TimedLoad::die);
      thread.start();
    }
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = input.readLine(); line != null; line = input.readLine()) {
      load.takeTurn(Long.parseLong(line));
    }
    System.exit(0);
  }

  private void takeTurn(long millis) {
    long before = calls.get();
    long start = System.nanoTime();
    endNanos = start + TimeUnit.MILLISECONDS.toNanos(millis);
    turns.arriveAndAwaitAdvance();
    turns.arriveAndAwaitAdvance();
    long nanos = System.nanoTime() - start;
    System.out.println(
        RESULT + (calls.get() - before) + " " + nanos + " " + allocated.sumThenReset());
  }

  private void serveTurns() {
    while (true) {
      turns.arriveAndAwaitAdvance();
      long before = THREADS.getCurrentThreadAllocatedBytes();
      while (System.nanoTime() - endNanos < 0) {
        serveBatch();
      }
      allocated.add(THREADS.getCurrentThreadAllocatedBytes() - before);
      turns.arriveAndAwaitAdvance();
    }
  }

  @SuppressWarnings("ReferenceEquality") // The comparison only keeps the result from being unused.
  private void serveBatch() {
    IntFunction<@Nullable Object> serve = operation;
    int first = (int) calls.getAndAdd(BATCH);
    for (int i = 0; i < BATCH; i++) {
      if (serve.apply(first + i) == this) {
        throw new AssertionError("a cache returned what it was never given");
      }
    }
  }

  /** The other threads would wait for this one for good. */
  private static void die(Thread unused, Throwable cause) {
    cause.printStackTrace(System.err);
    Runtime.getRuntime().halt(1);
  }
}
