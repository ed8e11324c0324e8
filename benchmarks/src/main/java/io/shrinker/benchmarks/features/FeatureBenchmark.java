package io.shrinker.benchmarks.features;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.google.common.collect.Maps;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.ThreadParams;

/**
 * Both caches have one {@code maximumSize}, their default executors, and loaders that do no work.
 */
@State(Scope.Benchmark)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the fields up.
public class FeatureBenchmark {
  private static final int ENTRIES = 65_536;
  private static final int HOT_KEYS = ENTRIES / 4;
  private static final int BATCH = 16;
  private static final Duration REFRESH = Duration.ofSeconds(1);

  /** From 1 ms, which ends before a new entry is evicted, to 9 hours. */
  private static final Duration[] LIFETIMES = new Duration[26];

  static {
    for (int index = 0; index < LIFETIMES.length; index++) {
      LIFETIMES[index] = Duration.ofMillis(1L << index);
    }
  }

  @Param("shrinker")
  public String contender;

  @Param("none")
  public String feature;

  private final Long[] hotKeys = new Long[HOT_KEYS];
  private MemoryManager memory;
  private Function<Long, @Nullable Long> get;
  private BiConsumer<Long, Long> put;
  private Function<List<Long>, Map<Long, Long>> getAll;

  /** One thread's choice of hot keys, and new keys that no other thread uses. */
  @State(Scope.Thread)
  public static class KeySource {
    private SplittableRandom random;

    /** Gives each thread a seed. */
    @Setup
    public void start(ThreadParams thread) {
      random = new SplittableRandom(thread.getThreadIndex());
    }
  }

  /** Builds the cache, and fills in the hot keys. */
  @Setup
  public void build() {
    memory = MemoryManager.create();
    if (contender.equals("caffeine")) {
      buildCaffeine();
    } else {
      buildShrinker();
    }
    SplittableRandom random = new SplittableRandom(-1);
    for (int index = 0; index < HOT_KEYS; index++) {
      hotKeys[index] = random.nextLong();
      put.accept(hotKeys[index], hotKeys[index]);
    }
  }

  @SuppressWarnings("UnnecessaryMethodReference") // It hides the pool's identity.
  private void buildCaffeine() {
    Caffeine<Object, Object> builder = Caffeine.newBuilder().maximumSize(ENTRIES);
    if (feature.equals("refresh")) {
      // On two cores, CompletableFuture swaps the common pool itself for a new thread for each
      // task.
      builder.refreshAfterWrite(REFRESH).executor(ForkJoinPool.commonPool()::execute);
    }
    LoadingCache<Long, Long> cache =
        feature.equals("expiry")
            ? builder
                .expireAfter(Expiry.writing(FeatureBenchmark::lifetime))
                .build(FeatureBenchmark::load)
            : builder.build(FeatureBenchmark::load);
    get = cache::get;
    put = cache::put;
    getAll = keys -> cache.getAll(keys, FeatureBenchmark::loadAll);
  }

  private void buildShrinker() {
    var builder = ShrinkableCache.<Long, Long>builder(memory, "features").maximumSize(ENTRIES);
    if (feature.equals("refresh")) {
      builder.refreshAfterWrite(REFRESH);
    } else if (feature.equals("expiry")) {
      builder.expireAfter(FeatureBenchmark::lifetime);
    }
    CacheView<Long, Long> view = builder.build().in(memory.root().child("tenant"));
    get = key -> view.get(key, FeatureBenchmark::load);
    put = view::put;
    getAll = keys -> view.getAll(keys, FeatureBenchmark::loadAll);
  }

  /** Stops the manager's threads. */
  @TearDown
  public void close() {
    memory.close();
  }

  /** A hot key. With expiry, those with short lifetimes are loaded again as they expire. */
  @Benchmark
  public @Nullable Long hit(KeySource keys) {
    return get.apply(hotKeys[keys.random.nextInt(HOT_KEYS)]);
  }

  /** A new key. */
  @Benchmark
  public void insert(KeySource keys) {
    Long key = keys.random.nextLong();
    put.accept(key, key);
  }

  /** A batch of hot keys. */
  @Benchmark
  @OperationsPerInvocation(BATCH)
  public Map<Long, Long> bulkHits(KeySource keys) {
    return getAll.apply(batch(keys, 0));
  }

  /** A batch in which half of the keys are new, and evict. */
  @Benchmark
  @OperationsPerInvocation(BATCH)
  public Map<Long, Long> bulkLoads(KeySource keys) {
    return getAll.apply(batch(keys, BATCH / 2));
  }

  private List<Long> batch(KeySource keys, int newKeys) {
    List<Long> batch = new ArrayList<>(BATCH);
    for (int index = 0; index < BATCH; index++) {
      if (index < newKeys) {
        batch.add(keys.random.nextLong());
      } else {
        batch.add(hotKeys[keys.random.nextInt(HOT_KEYS)]);
      }
    }
    return batch;
  }

  private static Duration lifetime(Long key, Long value) {
    return LIFETIMES[Math.floorMod(key, LIFETIMES.length)];
  }

  private static Long load(Long key) {
    return key + 1;
  }

  private static Map<Long, Long> loadAll(Set<? extends Long> keys) {
    Map<Long, Long> values = Maps.newHashMapWithExpectedSize(keys.size());
    keys.forEach(key -> values.put(key, key));
    return values;
  }
}
