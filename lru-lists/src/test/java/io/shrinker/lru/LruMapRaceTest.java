package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.LruMapTest.Mode;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.FutureTask;
import java.util.function.IntConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class LruMapRaceTest {
  private static final int THREADS = 4;

  private record Value(long key, int weight) {}

  /** Returns keys of which half share one hash code, and so fill a chain and overflow it. */
  private static long key(int id) {
    return (long) id << 32 | (id % 2 == 0 ? id : 0);
  }

  @ParameterizedTest
  @CsvSource({"SHARED,1", "SHARED,7", "SHARED,300", "ISOLATED,3", "ISOLATED,300"})
  void valuesSizeAndChargeStayRight(Mode mode, int capacity) throws Exception {
    try (MemoryManager manager = CacheFixture.managerBuilder().build()) {
      Group group = manager.root();
      var builder =
          LruMap.<Long, Value>builder(manager, "map").weigher((k, v) -> v.weight).entryOverhead(0);
      LruMap<Long, Value> map =
          mode == Mode.SHARED
              ? builder.shared(capacity, group)
              : builder.isolated(capacity, 3, group);
      int ids = 3 * capacity;
      race(
          thread -> {
            SplittableRandom random = new SplittableRandom(thread);
            for (int step = 0; step < 25_000; step++) {
              long key = key(random.nextInt(ids));
              int choice = random.nextInt(4000);
              if (choice == 0) {
                group.dropCaches();
              } else if (choice == 1) {
                map.clear();
              } else if (choice < 10) {
                group.reclaim(100);
              } else if (choice < 2000) {
                assertThat(map.put(key, new Value(key, random.nextInt(4)))).isTrue();
              } else {
                Value value = choice < 2400 ? map.remove(key) : map.get(key);
                assertThat(value == null || value.key == key).as("its own value").isTrue();
              }
            }
          });
      int found = 0;
      long weight = 0;
      for (int id = 0; id < ids; id++) {
        Value value = map.peek(key(id));
        found += value == null ? 0 : 1;
        weight += value == null ? 0 : value.weight;
      }
      assertThat(found).isEqualTo(map.size()).isLessThanOrEqualTo(capacity);
      assertThat(group.usage()).isEqualTo(weight);
      assertThat(group.dropCaches()).isEqualTo(found);
      assertThat(group.usage()).isZero();
      // The engine catches what a scan throws, such as an uncharge of more than is charged.
      assertThat(manager.shrinkerStats()).allMatch(stats -> stats.failures() == 0);
    }
  }

  @ParameterizedTest
  @EnumSource
  void noWriteIsLostWhileNeighboursChangeAndTheArraysResize(Mode mode) throws Exception {
    LruMap<Long, Integer> map =
        mode == Mode.SHARED ? LruMap.shared(100_000) : LruMap.isolated(100_000, 2);
    race(
        thread -> {
          for (int round = 0; round < 50; round++) {
            int keys = round % 10 == 0 ? 1000 : 20;
            for (int i = 0; i < 2 * keys; i++) {
              map.put(key(i % keys + 1000 * thread), round + i / keys);
            }
            for (int i = 0; i < keys; i++) {
              long key = key(i + 1000 * thread);
              assertThat(map.get(key)).isEqualTo(round + 1);
              assertThat(map.remove(key)).isEqualTo(round + 1);
              assertThat(map.get(key)).isNull();
            }
          }
        });
    assertThat(map.size()).isZero();
  }

  @Test
  void aReaderNeverGetsTheValueOfItsSlotsNextTenant() {
    LruMap<Object, String> map = LruMap.shared(1);
    map.put(1, "first");
    Object slowKey =
        new Object() {
          @Override
          public int hashCode() {
            return 1;
          }

          @Override
          public boolean equals(Object other) {
            map.put(2, "second"); // As another thread might, between the match and the read.
            return other instanceof Integer key && key == 1;
          }
        };
    assertThat(map.get(slowKey)).isNull();
    assertThat(map.get(2)).isEqualTo("second");
  }

  private static void race(IntConsumer work) throws Exception {
    CyclicBarrier start = new CyclicBarrier(THREADS);
    List<FutureTask<Integer>> tasks = new ArrayList<>();
    for (int i = 0; i < THREADS; i++) {
      int thread = i;
      tasks.add(
          new FutureTask<>(
              () -> {
                start.await();
                work.accept(thread);
                return thread;
              }));
      Thread runner = new Thread(tasks.get(i));
      runner.setDaemon(true);
      runner.start();
    }
    for (FutureTask<Integer> task : tasks) {
      task.get();
    }
  }
}
