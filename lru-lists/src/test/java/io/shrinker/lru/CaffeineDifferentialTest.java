package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.EXPIRED;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.shrinker.core.MemoryManager;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Drives this cache and Caffeine with the same operations and clock, and compares values, causes
 * and stats. Each allowance for a difference here has its row in docs/migrating.md.
 */
class CaffeineDifferentialTest {
  private static final int KEYS = 12;
  private static final int STEPS = 1_500;

  /** Caffeine skips the renewal of a deadline that moves by a second or less. */
  private static final Duration TICK = ofSeconds(2);

  enum Setting {
    NONE,
    AFTER_WRITE,
    AFTER_ACCESS,
    AFTER_BOTH,
    FOR_EACH_ENTRY,
    FOR_EACH_PUT,
    REFRESH,
    REFRESH_AND_EXPIRY
  }

  private final AtomicLong clock = new AtomicLong();
  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final MemoryManager manager =
      MemoryManager.builder().watchHeap(false).clock(clock::get).executor(tasks::add).build();

  // Every value is new, so it names its removal. When an expiry is noticed may differ.
  private final Map<Long, String> ourCauses = new ConcurrentHashMap<>();
  private final Map<Long, String> theirCauses = new HashMap<>();

  private CacheView<Integer, Long> ours;
  private LoadingCache<Integer, Long> theirs;
  private long step;
  private long nullLoads;

  /** Held, so that the level lasts: Caffeine logs each failed refresh with its stack. */
  private final Logger theirLog = Logger.getLogger("com.github.benmanes.caffeine");

  @AfterEach
  void close() {
    manager.close();
  }

  private static Duration lifetime(Integer key, Long value) {
    return TICK.multipliedBy((value / KEYS + key) % 7);
  }

  private void build(Setting setting) {
    theirLog.setLevel(Level.OFF);
    var our =
        ShrinkableCache.<Integer, Long>builder(new ReloadsOnExecutor(manager), "ours")
            .recordStats()
            .removalListener(
                (group, key, value, cause) -> ourCauses.merge(value, cause.name(), String::concat),
                Runnable::run);
    Caffeine<Integer, Long> their =
        Caffeine.newBuilder()
            .recordStats()
            .ticker(clock::get)
            .executor(tasks::add)
            .removalListener(
                (key, value, cause) -> theirCauses.merge(value, cause.name(), String::concat));
    if (Set.of(Setting.AFTER_WRITE, Setting.AFTER_BOTH, Setting.REFRESH_AND_EXPIRY)
        .contains(setting)) {
      our.expireAfterWrite(TICK.multipliedBy(6));
      their.expireAfterWrite(TICK.multipliedBy(6));
    }
    if (setting == Setting.AFTER_ACCESS || setting == Setting.AFTER_BOTH) {
      our.expireAfterAccess(TICK.multipliedBy(3));
      their.expireAfterAccess(TICK.multipliedBy(3));
    }
    if (setting == Setting.FOR_EACH_ENTRY) {
      our.expireAfter(CaffeineDifferentialTest::lifetime);
      their.expireAfter(Expiry.writing(CaffeineDifferentialTest::lifetime));
    }
    if (setting == Setting.FOR_EACH_PUT) {
      their.expireAfter(Expiry.<Integer, Long>writing((key, value) -> ofDays(10_000)));
    }
    if (refreshes(setting)) {
      our.refreshAfterWrite(TICK.multipliedBy(2));
      their.refreshAfterWrite(TICK.multipliedBy(2));
    }
    ours = our.build().in(manager.root());
    CacheLoader<Integer, Long> loader = this::load;
    theirs = their.build(loader);
  }

  private static boolean refreshes(Setting setting) {
    return setting == Setting.REFRESH || setting == Setting.REFRESH_AND_EXPIRY;
  }

  private Long value(int key) {
    return step * KEYS + key;
  }

  private Long load(Integer key) {
    if (step % 11 == 0) {
      throw new UnsupportedOperationException("expected");
    }
    return step % 13 == 0 ? null : value(key);
  }

  private Long ourLoad(Integer key) {
    Long value = load(key);
    nullLoads += value == null ? 1 : 0;
    return value;
  }

  private Map<Integer, Long> ourLoadAll(Set<Integer> keys) {
    Map<Integer, Long> values = loadAll(keys);
    nullLoads += values.isEmpty() ? 1 : 0;
    return values;
  }

  private Map<Integer, Long> loadAll(Set<? extends Integer> keys) {
    Map<Integer, Long> values = new HashMap<>();
    keys.stream()
        .filter(key -> load(key) != null && (key + step) % 5 != 0)
        .forEach(key -> values.put(key, value(key)));
    return values;
  }

  @ParameterizedTest
  @EnumSource(Setting.class)
  void theSameOperationsGiveTheSameValuesCausesAndStats(Setting setting) {
    build(setting);
    Random random = new Random(setting.name().hashCode());
    long computes = 0;
    long nullComputes = 0;
    for (step = 1; step <= STEPS; step++) {
      int key = random.nextInt(KEYS);
      Long value = value(key);
      // Caffeine refreshes on reads without a loader too, and on getAll key by key.
      switch (random.nextInt(refreshes(setting) ? 10 : 18)) {
        case 0, 1, 2 -> same(() -> ours.get(key, this::ourLoad), () -> theirs.get(key));
        case 3 -> same(() -> pinned(key), () -> theirs.get(key));
        case 4 -> {
          ours.put(key, value);
          theirs.put(key, value);
        }
        case 5 -> same(() -> ours.asMap().put(key, value), () -> theirs.asMap().put(key, value));
        case 6 -> same(() -> ours.asMap().remove(key), () -> theirs.asMap().remove(key));
        case 7, 8 -> clock.addAndGet(TICK.toNanos() * random.nextInt(2));
        case 9 -> invalidateSome(random.nextInt(12));
        case 10, 11 -> same(() -> ours.getIfPresent(key), () -> theirs.getIfPresent(key));
        case 12 -> {
          List<Integer> keys = random.ints(4, 0, KEYS).boxed().toList();
          same(
              () -> List.copyOf(ours.getAll(keys, this::ourLoadAll).entrySet()),
              () -> List.copyOf(theirs.getAll(keys, this::loadAll).entrySet()));
        }
        case 13 ->
            same(
                () -> ours.asMap().putIfAbsent(key, value),
                () -> theirs.asMap().putIfAbsent(key, value));
        case 14 ->
            same(() -> ours.asMap().replace(key, value), () -> theirs.asMap().replace(key, value));
        case 15 -> {
          var before = theirs.stats();
          same(
              () ->
                  ours.asMap()
                      .compute(key, (same, old) -> old != null && old % 3 == 0 ? null : value),
              () ->
                  theirs
                      .asMap()
                      .compute(key, (same, old) -> old != null && old % 3 == 0 ? null : value));
          computes += theirs.stats().minus(before).loadCount();
          nullComputes += theirs.stats().minus(before).loadFailureCount();
        }
        default -> {
          if (theirs.policy().expireVariably().isPresent()) {
            Duration lifetime = TICK.multipliedBy(random.nextInt(9));
            ours.put(key, value, lifetime);
            var unused = theirs.policy().expireVariably().get().put(key, value, lifetime);
          }
        }
      }
      runTasks();
      same(() -> Map.copyOf(ours.asMap()), () -> Map.copyOf(theirs.asMap()));
      // Caffeine counts a compute as a load, and a null or an empty map as a failure.
      var stats = theirs.stats();
      assertThat(
              List.of(ours.stats().hits(), ours.stats().misses(), ours.stats().loads() + computes))
          .as("hits, misses and loads at step %s", step)
          .containsExactly(stats.hitCount(), stats.missCount(), stats.loadCount());
    }
    invalidateSome(0);
    runTasks();
    assertThat(ourCauses).hasSizeGreaterThan(STEPS / 10).isEqualTo(theirCauses);
    assertThat(ours.stats().removals(EXPIRED)).isEqualTo(theirs.stats().evictionCount());
    assertThat(ours.stats().loadFailures() + nullLoads + nullComputes)
        .isEqualTo(theirs.stats().loadFailureCount());
  }

  private Long pinned(int key) {
    try (var pin = ours.pin(key, this::ourLoad)) {
      return pin == null ? null : pin.value();
    }
  }

  private void invalidateSome(int oneIn) {
    if (oneIn == 0) {
      ours.invalidateAll();
      theirs.invalidateAll();
    } else {
      ours.invalidateIf((key, value) -> value % (oneIn + 3) == 0);
      theirs.asMap().values().removeIf(value -> value % (oneIn + 3) == 0);
    }
  }

  private void runTasks() {
    for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
      task.run();
    }
  }

  private void same(Supplier<Object> our, Supplier<Object> their) {
    assertThat(outcome(our)).as("step %s", step).isEqualTo(outcome(their));
  }

  private static Object outcome(Supplier<Object> call) {
    try {
      return call.get();
    } catch (UnsupportedOperationException thrown) {
      return thrown.getClass();
    }
  }
}
