package io.shrinker.lru.policy;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.shrinker.lru.policy.ModelCache.Entry;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class EvictionPolicyTest {
  private final EvictionPolicy<Entry> policy = new EvictionPolicy<>();

  @Test
  void equalWeightsGiveTheOrderThatNoWeightsDo() {
    assertThat(victims(1000)).hasSizeGreaterThan(1000).isEqualTo(victims(0));
  }

  private static List<Integer> victims(int weight) {
    EvictionPolicy<ModelCache.Entry> weighed = new EvictionPolicy<>();
    Map<Integer, ModelCache.Entry> held = new HashMap<>();
    List<Integer> victims = new ArrayList<>();
    for (int key : new Random(1).ints(10_000, 0, 400).toArray()) {
      if (held.containsKey(key)) {
        weighed.touch(held.get(key));
        continue;
      }
      while (held.size() == 200) {
        weighed.setTotalWeight(200L * weight);
        ModelCache.Entry victim = weighed.scanOne(false, node -> weight, Long.MAX_VALUE);
        if (victim != null) {
          victims.add(held.remove(victim.key).key);
        }
      }
      ModelCache.Entry entry = new ModelCache.Entry(key);
      entry.weight = weight;
      held.put(key, entry);
      weighed.add(entry);
    }
    return victims;
  }

  @Test
  void aLimitOnPromotionLetsMostVictimsDieYoung() {
    assertThat(oldVictims(8)).isPositive().isLessThan(oldVictims(0) / 3);
  }

  /** Counts the victims that have outlived a tenth of a turnover, under uniform traffic. */
  private static int oldVictims(int promoteOneIn) {
    EvictionPolicy<Entry> limited = new EvictionPolicy<>();
    limited.limitPromotion(promoteOneIn);
    Map<Integer, Entry> held = new HashMap<>();
    Map<Integer, Integer> addedAt = new HashMap<>();
    int added = 0;
    int old = 0;
    for (int key : new Random(1).ints(100_000, 0, 4000).toArray()) {
      if (held.containsKey(key)) {
        limited.touch(held.get(key));
        continue;
      }
      while (held.size() == 2000) {
        Entry victim = limited.scanOne(false, node -> 1, Long.MAX_VALUE);
        if (victim != null) {
          held.remove(victim.key);
          old += added - addedAt.get(victim.key) > 200 ? 1 : 0;
        }
      }
      held.put(key, new Entry(key));
      addedAt.put(key, added++);
      limited.add(held.get(key));
    }
    return old;
  }

  @Test
  void anEmptyPolicyHasNoVictim() {
    assertThat(scanOne(false)).isNull();
    assertThat(scanOne(true)).isNull();
  }

  @Test
  void aLoneEntryStaysWhileItIsUsedAndGoesOnceItIsNot() {
    Entry entry = add(1).get(0);
    for (int i = 0; i < 10; i++) {
      policy.touch(entry);
      assertThat(scanOne(false)).isNull();
    }
    assertThat(scanOne(false)).isSameAs(entry);
    assertThat(entry.next).isNull();
    assertThat(policy.ghostSlots()).isZero();
  }

  @Test
  void urgentStepsEachGiveAVictimAndBuildNoGhostTable() {
    add(100).forEach(policy::touch);
    for (int i = 0; i < 100; i++) {
      assertThat(scanOne(true)).isNotNull();
      assertThat(policy.ghostSlots()).isZero();
    }
    assertThat(policy.size()).isZero();
  }

  @Test
  void aRestoredEntryOutlastsTheUnusedOnes() {
    add(100);
    Entry pinned = nextVictim();
    policy.restore(pinned);
    for (int i = 0; i < 99; i++) {
      assertThat(nextVictim()).isNotSameAs(pinned);
    }
    assertThat(nextVictim()).isSameAs(pinned);
  }

  @Test
  void pinnedEntriesDoNotHideTheOnlyFreeOneFromAnUrgentStep() {
    add(1000);
    policy.restore(nextVictim());
    Entry free = new Entry(-1);
    policy.add(free);
    assertThat(scanOne(true)).isSameAs(free);
  }

  @Test
  void removedEntriesStayLinkedUpToAQuarterOfTheLiveOnes() {
    List<Entry> entries = add(400);
    for (int live = 399; live >= 0; live--) {
      policy.remove(entries.get(live));
      assertThat(entries.stream().filter(e -> e.next != null).count())
          .isBetween((long) live, live + live / 4L);
    }
  }

  @Test
  void theGhostTableComesWithTheEvictionsAndFollowsTheContents() {
    List<Entry> entries = add(50_000);
    assertThat(policy.ghostSlots()).isZero();
    nextVictim();
    assertThat(policy.ghostSlots()).isBetween(40_000L, 42_000L);
    for (int key = 50_000; key < 70_000; key++) {
      entries.add(new Entry(key));
      policy.add(entries.get(key));
      nextVictim();
      policy.rebuildGhostTable();
    }
    assertThat(policy.ghostSlots()).isBetween(100_000L, 150_000L);
    for (Entry entry : entries) {
      policy.remove(entry);
      policy.rebuildGhostTable();
      assertThat(policy.ghostSlots()).isLessThanOrEqualTo(policy.size() * 7L / 2 + 12);
    }
    assertThat(policy.ghostSlots()).isZero();
  }

  @Test
  void evictionsLeaveTheGrowthOfALargeGhostTableToAWriter() {
    add(400_000);
    assertThat(allocatedByEvictingDownTo(300_000)).isLessThan(200_000);
    policy.rebuildGhostTable();
    assertThat(policy.ghostSlots()).isBetween(740_000L, 760_000L);
  }

  @Test
  void aLargeGhostTableThatNoWriterTendsIsGivenUp() {
    add(400_000);
    allocatedByEvictingDownTo(300_000);
    policy.rebuildGhostTable();
    assertThat(allocatedByEvictingDownTo(160_000)).isLessThan(20_000);
    assertThat(allocatedByEvictingDownTo(140_000)).isLessThan(200_000);
    assertThat(policy.ghostSlots()).isLessThan(42_000);
  }

  private long allocatedByEvictingDownTo(int size) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    while (policy.size() > size) {
      scanOne(false);
    }
    return threads.getCurrentThreadAllocatedBytes() - before;
  }

  @Test
  void theGhostTableServesWhileOtherThreadsRebuildIt() throws InterruptedException {
    GhostTable ghosts = new GhostTable(1000);
    AtomicBoolean done = new AtomicBoolean();
    List<Thread> rebuilders = new ArrayList<>();
    for (int held : new int[] {100, 30_000}) {
      rebuilders.add(
          new Thread(
              () -> {
                while (!done.get()) {
                  ghosts.resize(held);
                  ghosts.rebuild(held);
                }
              }));
    }
    rebuilders.forEach(Thread::start);
    int found = 0;
    try {
      for (int key = 0; key < 500_000; key++) {
        Entry victim = new Entry(key);
        ghosts.record(victim, 0, 1000);
        found += ghosts.take(victim.hash) == GhostEntry.NONE ? 0 : 1;
      }
    } finally {
      done.set(true);
      for (Thread rebuilder : rebuilders) {
        rebuilder.join();
      }
    }
    assertThat(found).isGreaterThan(250_000);
  }

  @Test
  void aResizedGhostTableKeepsItsYoungestGhosts() {
    for (int held : new int[] {20_000, 60_000}) {
      GhostTable ghosts = new GhostTable(30_000);
      List<Entry> victims = new ArrayList<>();
      for (int key = 0; key < 5000; key++) {
        victims.add(new Entry(key));
        ghosts.record(victims.get(key), 0, 30_000);
      }
      ghosts.resize(held);
      ghosts.rebuild(held);
      assertThat(ghosts.slots()).isBetween(held * 5L / 2, held * 5L / 2 + 8);
      assertThat(victims.stream().filter(e -> ghosts.take(e.hash) != GhostEntry.NONE).count())
          .isGreaterThan(4950);
    }
  }

  @Test
  void keysOfOneHashTakeBoundedStepsAndMemory() {
    int steps = 0;
    for (int key = 0; key < 100_000; key++) {
      for (; policy.size() >= 1000; steps++) {
        scanOne(false);
      }
      policy.add(new Entry(key, 42));
    }
    assertThat(steps).isLessThan(100_000 * (AccessBits.MAX_FREQUENCY + 2));
    assertThat(policy.ghostSlots()).isLessThan(3000);
  }

  @Test
  void randomOperationsLoseNoEntryWhileAnotherThreadTouches() throws InterruptedException {
    Entry[] recent = new Entry[64];
    AtomicBoolean done = new AtomicBoolean();
    Thread reader =
        new Thread(
            () -> {
              for (int i = 0; !done.get(); i = (i + 1) % recent.length) {
                if (recent[i] != null) {
                  policy.touch(recent[i]);
                }
              }
            });
    reader.start();
    try {
      churn(recent);
    } finally {
      done.set(true);
      reader.join();
    }
  }

  private void churn(Entry[] recent) {
    Random random = new Random(3);
    List<Entry> live = new ArrayList<>();
    for (int i = 0; i < 200_000; i++) {
      boolean growing = i / 2000 % 2 == 0;
      if (random.nextInt(10) < (growing ? 6 : 2)) {
        Entry entry = new Entry(random.nextInt(1000));
        recent[i % recent.length] = entry;
        live.add(entry);
        policy.add(entry);
      } else if (random.nextInt(3) == 0 && !live.isEmpty()) {
        policy.remove(live.remove(random.nextInt(live.size())));
      } else {
        Entry victim = scanOne(random.nextInt(8) == 0);
        if (victim != null && random.nextInt(8) == 0) {
          policy.restore(victim);
        } else if (victim != null) {
          assertThat(live.remove(victim)).isTrue();
          assertThat(victim.next).isNull();
        }
      }
      assertThat(policy.size()).isEqualTo(live.size());
    }
  }

  private Entry scanOne(boolean urgent) {
    return policy.scanOne(urgent, entry -> 0, Long.MAX_VALUE);
  }

  @Test
  void oneRotationFindsTheOnlyLightEntryAndLeavesTheRest() {
    for (int light = 0; light < 400; light++) {
      policy.clear();
      List<Entry> entries = add(199);
      entries.remove(nextVictim());
      entries.addAll(add(2));
      Entry wanted = entries.get(light / 2);
      List<Entry> victims = new ArrayList<>();
      for (int step = 0; step < entries.size(); step++) {
        victims.add(policy.scanOne(light % 2 == 0, entry -> entry == wanted ? 1 : 2, 1));
      }
      assertThat(victims).containsOnlyOnce(wanted).containsOnly(wanted, null);
      assertThat(policy.size()).isEqualTo(199);
    }
  }

  @Test
  void noRemovalUnlinksMoreThanAFewOfTheRemovedEntries() {
    List<Entry> entries = add(8_000);
    long linked = entries.size();
    for (int i = 1; i <= 6_000; i++) {
      policy.remove(entries.get(i % 6_000));
      long now = entries.stream().filter(e -> e.next != null).count();
      assertThat(linked - now).isLessThanOrEqualTo(1_024);
      assertThat(now).isLessThan(policy.size() * 13L / 10);
      linked = now;
    }
    assertThat(nextVictim()).isSameAs(entries.get(6_000));
  }

  private List<Entry> add(int count) {
    List<Entry> entries = new ArrayList<>();
    for (int key = 0; key < count; key++) {
      entries.add(new Entry(key));
      policy.add(entries.get(key));
    }
    return entries;
  }

  private Entry nextVictim() {
    for (int step = 0; step <= policy.size() * (AccessBits.MAX_FREQUENCY + 1); step++) {
      Entry victim = scanOne(false);
      if (victim != null) {
        return victim;
      }
    }
    throw new AssertionError("no victim after every use was spent");
  }
}
