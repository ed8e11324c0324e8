package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.GroupLru.Verdict;
import io.shrinker.lru.list.ListNodes;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Threads race over a few items and groups; after each round, the counters must match the lists.
 */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class GroupLruRaceTest {
  private static final int THREADS = 4;
  private static final int ROUNDS = 40;
  private static final int STEPS = 2000;
  private static final List<Verdict> VERDICTS = List.of(Verdict.values());

  private static final class Item extends GroupLru.Node {
    final int kind;
    final long weight;
    // Successful adds, less successful removes and disposals.
    final AtomicInteger listings = new AtomicInteger();
    volatile Verdict verdict = Verdict.REMOVE;

    Item(int id) {
      kind = id % 2;
      weight = 1L + id;
    }
  }

  private final ExecutorService threads = Executors.newFixedThreadPool(THREADS);
  private final MemoryManager manager = CacheFixture.managerBuilder().executor(task -> {}).build();
  private final Group top = manager.root().child("top");
  private final List<Item> items = IntStream.range(0, 48).mapToObj(Item::new).toList();
  private List<GroupLru<Item>> lists = open();

  @AfterEach
  void stop() {
    threads.shutdownNow();
    manager.close();
  }

  @Test
  void addsRemovesAndDropsLoseNoItemByteOrBit() throws Exception {
    for (int round = 0; round < ROUNDS; round++) {
      race(round, STEPS, this::step);
      checkCountersAndEmpty();
    }
  }

  @Test
  void groupRemovalLosesNoItemByteOrBit() throws Exception {
    for (int round = 0; round < ROUNDS; round++) {
      race(round, STEPS, this::stepOrRemoveGroup);
      checkCountersAndEmpty();
    }
  }

  @Test
  void racingTryAddsStayUnderTheMax() throws Exception {
    top.setLimits(Limits.none().withMax(400));
    race(
        0,
        5 * STEPS,
        random -> {
          Item item = items.get(random.nextInt(items.size()));
          if (lists.get(item.kind).tryAdd(anyGroup(random), item, item.weight)) {
            item.listings.incrementAndGet();
          }
        });
    assertThat(top.stats().peak()).isBetween(300L, 400L);
    checkCountersAndEmpty();
  }

  @Test
  void closeLeavesNoItemBehind() throws Exception {
    for (int round = 0; round < 5 * ROUNDS; round++) {
      AtomicInteger untilClose = new AtomicInteger(THREADS * 100);
      race(
          round,
          200,
          random -> {
            if (untilClose.decrementAndGet() == 0) {
              lists.get(0).close();
            }
            stepOrRemoveGroup(random);
          });
      assertThat(items).allMatch(item -> !ListNodes.isListed(item) && item.listings.get() == 0);
      assertThat(manager.root().usage()).isZero();
      assertThat(lists.get(0).failures()).isZero();
      lists = open();
    }
  }

  private List<GroupLru<Item>> open() {
    GroupLru.Walker<Item> walker = (item, urgent) -> item.verdict;
    Consumer<Item> disposer = item -> item.listings.decrementAndGet();
    GroupLru<Item> first = GroupLru.create(manager, "items", walker, disposer);
    return List.of(first, first.sibling(walker, disposer));
  }

  private void stepOrRemoveGroup(SplittableRandom random) {
    Group group = anyGroup(random);
    if (group != top && random.nextInt(10) == 0) {
      group.remove();
    } else {
      step(random);
    }
  }

  private void step(SplittableRandom random) {
    Item item = items.get(random.nextInt(items.size()));
    GroupLru<Item> lru = lists.get(item.kind);
    Group group = anyGroup(random);
    switch (random.nextInt(12)) {
      case 0 -> group.dropCaches();
      case 1 -> group.reclaim(20);
      case 2 -> lru.walk(group, 3, (seen, urgent) -> seen.verdict);
      case 3 -> lru.touch(item);
      case 4 -> item.verdict = VERDICTS.get(random.nextInt(VERDICTS.size()));
      case 5, 6, 7 -> item.listings.addAndGet(lru.remove(item) ? -1 : 0);
      default -> item.listings.addAndGet(lru.add(group, item, item.weight) ? 1 : 0);
    }
  }

  private Group anyGroup(SplittableRandom random) {
    Group group = top;
    try {
      for (int depth = random.nextInt(4); depth > 0; depth--) {
        group = group.child(random.nextBoolean() ? "a" : "b");
      }
    } catch (IllegalStateException removedMeanwhile) {
      assertThat(group.isRemoved()).isTrue();
    }
    return group;
  }

  private void race(int seed, int steps, Consumer<SplittableRandom> step) throws Exception {
    SplittableRandom seeds = new SplittableRandom(seed);
    CyclicBarrier start = new CyclicBarrier(THREADS);
    List<Callable<Void>> tasks = new ArrayList<>();
    for (int thread = 0; thread < THREADS; thread++) {
      SplittableRandom random = seeds.split();
      tasks.add(
          () -> {
            start.await();
            for (int i = 0; i < steps; i++) {
              step.accept(random);
            }
            return null;
          });
    }
    for (Future<Void> done : threads.invokeAll(tasks)) {
      done.get();
    }
  }

  private void checkCountersAndEmpty() {
    assertThat(items).allMatch(item -> item.listings.get() == (ListNodes.isListed(item) ? 1 : 0));
    List<Item> listed = items.stream().filter(ListNodes::isListed).toList();
    long bytes = listed.stream().mapToLong(item -> item.weight).sum();
    assertThat(checkedBytesUnder(manager.root())).isEqualTo(bytes);

    items.forEach(item -> item.verdict = Verdict.REMOVE);
    assertThat(manager.root().dropCaches()).isEqualTo(listed.size());
    assertThat(manager.root().usage()).isZero();
    assertThat(lists.get(0).failures()).isZero();
    assertThat(manager.shrinkerStats()).extracting(ShrinkerStats::failures).containsOnly(0L);
  }

  private long checkedBytesUnder(Group group) {
    List<Item> found = new ArrayList<>();
    for (GroupLru<Item> lru : lists) {
      lru.walk(
          group,
          Long.MAX_VALUE,
          (item, urgent) -> {
            found.add(item);
            return Verdict.SKIP;
          });
    }
    long bytes =
        found.stream().mapToLong(item -> item.weight).sum()
            + group.children().stream().mapToLong(this::checkedBytesUnder).sum();
    assertThat(group.usage()).as("usage of %s", group.path()).isEqualTo(bytes);
    return bytes;
  }
}
