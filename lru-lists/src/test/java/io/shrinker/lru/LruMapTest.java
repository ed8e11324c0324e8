package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class LruMapTest {
  enum Mode {
    SHARED,
    ISOLATED;

    <K, V> LruMap<K, V> map(int capacity) {
      return this == SHARED ? LruMap.shared(capacity) : LruMap.isolated(capacity, 1);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aGetSavesAnEntryAndAPeekDoesNot(Mode mode) {
    for (int used = 1; used <= 2; used++) {
      LruMap<Integer, Integer> map = mode.map(2);
      fill(map, 1, 3);
      assertThat(map.get(used)).isEqualTo(used);
      assertThat(map.peek(3 - used)).isEqualTo(3 - used);
      map.put(3, 3);
      assertThat(present(map, 0, 4)).containsExactly(used, 3);
    }
  }

  @ParameterizedTest
  @EnumSource
  void threadsThatTakeTurnsKeepTheNewestKey(Mode mode) throws Exception {
    LruMap<Integer, Integer> map = mode.map(1);
    for (int round = 0; round < 6; round++) {
      int key = round;
      onNewThread(() -> map.put(key, key));
      assertThat(present(map, 0, 6)).containsExactly(key);
    }
  }

  @ParameterizedTest
  @EnumSource
  void nothingIsEvictedUntilItIsFullNorByOverwritesAndRejectedPuts(Mode mode) {
    for (int capacity : new int[] {1, 2, 3, 17, 127, 129, 1000, 5001}) {
      LruMap<Integer, Integer> map = mode.map(capacity);
      fill(map, 0, capacity);
      fill(map, 0, capacity);
      assertThatNullPointerException().isThrownBy(() -> map.put(-1, null));
      assertThat(present(map, 0, capacity)).hasSize(capacity);
      assertThat(map.remove(0)).isZero();
      map.put(capacity, capacity);
      assertThat(map.size()).isEqualTo(capacity).isEqualTo(map.capacity());
      assertThat(present(map, 1, capacity + 1)).hasSize(capacity);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aPutSucceedsWhenEveryEntryIsInUse(Mode mode) {
    LruMap<Integer, Integer> map = mode.map(1000);
    fill(map, 0, 1000);
    IntStream.range(0, 1000).forEach(map::get);
    map.put(1000, 1000);
    assertThat(present(map, 0, 1001)).hasSize(1000).contains(1000);
  }

  @ParameterizedTest
  @EnumSource
  void entriesInUseOutliveAFlood(Mode mode) {
    LruMap<Integer, Integer> map = mode.map(2000);
    for (int next = 0; next < 20_000; next += 100) {
      fill(map, next, next + 100);
      IntStream.range(0, 100).forEach(map::get);
    }
    assertThat(present(map, 0, 10_000)).hasSize(100).endsWith(99);
  }

  @Test
  void stripesHoardNoSlotsFromASharedMap() throws Exception {
    for (int capacity : new int[] {4, 100, 1000}) {
      LruMap<Integer, Integer> map = LruMap.shared(capacity);
      fill(map, 0, capacity / 2 + 1);
      onNewThread(() -> fill(map, capacity / 2 + 1, capacity));
      assertThat(present(map, 0, capacity)).hasSize(capacity);
    }
  }

  @Test
  void anIdleStripesEntriesAge() throws Exception {
    LruMap<Integer, Integer> map = LruMap.shared(1000);
    fill(map, 0, 2000);
    onNewThread(() -> map.put(-1, -1));
    assertThat(map.peek(-1)).isEqualTo(-1);
    fill(map, 2000, 20_000);
    assertThat(map.peek(-1)).isNull();
  }

  @Test
  void anIsolatedStripeEvictsOnlyItsOwnShare() throws Exception {
    LruMap<Integer, Integer> map = LruMap.isolated(201, 2);
    fill(map, 0, 101);
    onNewThread(() -> fill(map, 1000, 2000));
    assertThat(present(map, 0, 101)).hasSize(101);
    assertThat(present(map, 1000, 2000)).hasSize(100);
    assertThat(map.remove(1999)).isEqualTo(1999);
    assertThat(map.size()).isEqualTo(200);
  }

  @ParameterizedTest
  @EnumSource
  void missesOnZipfSteepAreWithinHalfAPercentOfThePublishedFigure(Mode mode) throws IOException {
    Path trace = Path.of("../../shared/traces/zipf-steep.txt.gz");
    assumeTrue(Files.exists(trace), "the trace is not part of the project");
    LruMap<String, String> map = mode.map(4000);
    int requests = 0;
    int misses = 0;
    try (var lines =
        new BufferedReader(
            new InputStreamReader(
                new GZIPInputStream(Files.newInputStream(trace)), StandardCharsets.UTF_8))) {
      for (String key = lines.readLine(); key != null; key = lines.readLine()) {
        requests++;
        if (map.get(key) == null) {
          misses++;
          map.put(key, key);
        }
      }
    }
    System.out.println("zipf-steep, " + mode + ": " + misses + " misses");
    assertThat(requests).isEqualTo(100_000);
    assertThat(misses).isLessThanOrEqualTo((int) (31_566 * 1.005));
  }

  @ParameterizedTest
  @EnumSource
  void itAgreesWithAHashMapAsItGrowsAndShrinks(Mode mode) {
    LruMap<Long, Integer> map = mode.map(1 << 29);
    Map<Long, Integer> model = new HashMap<>();
    Random random = new Random(1);
    for (int step = 0; step < 60_000; step++) {
      long id = random.nextInt(1000);
      long key = id << 32 | (id % 5 == 0 ? id : 0); // A fifth have the hash code 0.
      boolean filling = step / 10_000 % 2 == 0;
      if (random.nextInt(100) < (filling ? 80 : 2)) {
        map.put(key, step);
        model.put(key, step);
      } else {
        assertThat(map.remove(key)).isEqualTo(model.remove(key));
      }
      assertThat(map.get(key)).isEqualTo(model.get(key));
    }
    assertThat(map.size()).isEqualTo(model.size());
    map.clear();
    assertThat(map.size()).isZero();
    model.keySet().forEach(key -> assertThat(map.get(key)).isNull());
  }

  @ParameterizedTest
  @EnumSource
  void insertsIntoAFullMapAllocateNothing(Mode mode) {
    LruMap<Integer, Integer> map =
        mode == Mode.SHARED ? LruMap.shared(1000) : LruMap.isolated(1000, 1);
    Integer[] keys = IntStream.range(0, 20_000).boxed().toArray(Integer[]::new);
    fill(map, -5000, 0);
    allocatedBytes(); // The first call loads classes.
    long before = allocatedBytes();
    for (Integer key : keys) {
      map.put(key, key);
    }
    assertThat(allocatedBytes() - before).as("under a byte for each").isLessThan(keys.length);
  }

  /** By reflection, since the module does not read the management API. */
  private static long allocatedBytes() {
    try {
      Object threads =
          Class.forName("java.lang.management.ManagementFactory")
              .getMethod("getThreadMXBean")
              .invoke(null);
      return (long)
          Class.forName("com.sun.management.ThreadMXBean")
              .getMethod("getCurrentThreadAllocatedBytes")
              .invoke(threads);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("ThreadMXBean", e);
    }
  }

  @Test
  void keysWithOneHashCodeDoNotTurnQuadratic() {
    AtomicLong comparisons = new AtomicLong();
    LruMap<Colliding, Integer> map = LruMap.shared(2000);
    for (int id = 0; id < 4000; id++) {
      map.put(new Colliding(id, comparisons::incrementAndGet), id);
    }
    assertThat(comparisons.get()).isLessThan(4000 * 200);
    assertThat(map.get(new Colliding(3999, () -> {}))).isEqualTo(3999);
    assertThat(map.get(new Colliding(500, () -> {}))).isNull();
  }

  @Test
  void keysThatThrowLeaveTheMapWhole() {
    AtomicBoolean broken = new AtomicBoolean();
    Runnable check =
        () -> {
          if (broken.get()) {
            throw new IllegalStateException("broken key");
          }
        };
    LruMap<Object, Integer> map = LruMap.isolated(64, 1);
    IntStream.range(0, 64).forEach(id -> map.put(new Colliding(id, check), id));
    broken.set(true);
    assertThatIllegalStateException().isThrownBy(() -> map.put(new Colliding(64, check), 64));
    assertThat(map.size()).isEqualTo(64);
    IntStream.range(0, 64).forEach(id -> map.put(id, id));
    broken.set(false);
    for (int id = 0; id < 64; id++) {
      assertThat(map.get(new Colliding(id, check))).isNull();
      assertThat(map.get(id)).isEqualTo(id);
    }
  }

  @Test
  void badArgumentsAreRefusedByName() {
    for (int capacity : new int[] {0, -1, Integer.MAX_VALUE}) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> LruMap.shared(capacity))
          .withMessageStartingWith("capacity");
    }
    for (int stripes : new int[] {0, 100_000, 100_001}) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> LruMap.isolated(100_000, stripes))
          .withMessageStartingWith("stripes");
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> LruMap.isolated(2, 3))
        .withMessage("stripes must be at most the capacity of 2, but is 3");
    LruMap<String, String> map = LruMap.shared(1);
    assertThatNullPointerException().isThrownBy(() -> map.get(null)).withMessage("key");
    assertThatNullPointerException().isThrownBy(() -> map.peek(null)).withMessage("key");
    assertThatNullPointerException().isThrownBy(() -> map.remove(null)).withMessage("key");
    assertThatNullPointerException().isThrownBy(() -> map.put(null, "")).withMessage("key");
    assertThatNullPointerException().isThrownBy(() -> map.put("", null)).withMessage("value");
  }

  private record Colliding(int id, Runnable onCompare) implements Comparable<Colliding> {
    @Override
    public int hashCode() {
      return -7;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Colliding that && compareTo(that) == 0;
    }

    @Override
    public int compareTo(Colliding other) {
      onCompare.run();
      return Integer.compare(id, other.id);
    }
  }

  static void fill(LruMap<Integer, Integer> map, int from, int to) {
    IntStream.range(from, to).forEach(key -> map.put(key, key));
  }

  static List<Integer> present(LruMap<Integer, ?> map, int from, int to) {
    return IntStream.range(from, to).filter(key -> map.peek(key) != null).boxed().toList();
  }

  /** Runs a task on a thread whose ID keeps it from sharing the caller's seat. */
  private static void onNewThread(Runnable task) throws Exception {
    FutureTask<Void> future = new FutureTask<>(task, null);
    Thread thread = new Thread(future);
    while ((thread.getId() - Thread.currentThread().getId()) % 256 == 0) {
      thread = new Thread(future);
    }
    thread.start();
    future.get();
  }
}
