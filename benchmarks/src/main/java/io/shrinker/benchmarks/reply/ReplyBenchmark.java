package io.shrinker.benchmarks.reply;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ReplyCache;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.ThreadParams;

/** Calls that do nothing but make a reply of 16 to 128 bytes, in a cache that is full. */
@State(Scope.Benchmark)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the fields up.
public class ReplyBenchmark {
  private static final int RETRIED_KEYS = 512;

  @Param("shrinker")
  public String contender;

  @Param("262144")
  public int entries;

  private MemoryManager memory;
  private Function<Long, byte[]> cache;

  /** Keys that no other thread uses. */
  @State(Scope.Thread)
  public static class Keys {
    private long next;

    /** Gives each thread a range. */
    @Setup
    public void start(ThreadParams thread) {
      next = (thread.getThreadIndex() + 1L) << 40;
    }
  }

  /** Builds the cache at the size to which this load would grow it. */
  @Setup
  public void build() {
    memory = MemoryManager.create();
    if (contender.equals("caffeine")) {
      Cache<Long, byte[]> peer =
          Caffeine.newBuilder()
              .maximumSize(entries)
              .expireAfterWrite(Duration.ofMinutes(2))
              .build();
      cache = key -> peer.get(key, ReplyBenchmark::reply);
    } else {
      ReplyCache<Long, byte[]> replies =
          ReplyCache.<Long, byte[]>builder(memory, "replies")
              .initialCapacity(entries)
              .maximumCapacity(entries)
              .build(memory.root().child("tenant"));
      cache = key -> replies.execute(key, () -> reply(key));
    }
  }

  /** Stops the manager's threads. */
  @TearDown
  public void close() {
    memory.close();
  }

  /** A new key, which evicts. */
  @Benchmark
  public byte[] fresh(Keys keys) {
    return cache.apply(scatter(keys.next++));
  }

  /** A key whose reply is stored. */
  @Benchmark
  public byte[] retry(Keys keys) {
    return cache.apply(scatter(keys.next++ % RETRIED_KEYS));
  }

  private static long scatter(long number) {
    long key = number * 0x9E3779B97F4A7C15L;
    return key ^ (key >>> 29);
  }

  private static byte[] reply(long key) {
    return new byte[16 + 16 * (int) (key & 7)];
  }
}
