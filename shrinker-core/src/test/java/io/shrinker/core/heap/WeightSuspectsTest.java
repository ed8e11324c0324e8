package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.core.LogLines;
import io.shrinker.core.MemoryManager;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class WeightSuspectsTest {
  @RegisterExtension final LogLines logged = new LogLines("io.shrinker.core.heap.HeapWatch");
  private final MemoryManager memory = MemoryManager.builder().watchHeap(false).jmx(false).build();
  private final HeapLog log = new HeapLog(memory::shrinkerStats);
  private final Account honest = account("honest");
  private final Account low = account("low\n");

  private Account account(String name) {
    Shrinker empty =
        new Shrinker() {
          @Override
          public long count(Group group) {
            return 0;
          }

          @Override
          public ScanResult scan(ScanRequest request) {
            throw new AssertionError("nothing is reclaimed");
          }
        };
    return memory.register(name, empty).account(memory.root());
  }

  private void note(long used, double drift, boolean exhausted) {
    log.note(new HeapSnapshot(10_000, 0, 0, used, drift, 0, exhausted, used, 0), 0);
  }

  @AfterEach
  void close() {
    memory.close();
  }

  @Test
  void driftNamesTheCacheThatMovedWithTheHeapAndNotTheLargest() {
    note(1_000, 1, false);
    honest.charge(3_000);
    note(4_000, 1, false);
    low.charge(40);
    honest.charge(100);
    note(8_100, 1, false);
    low.uncharge(30);
    note(5_100, 2.5, false);
    assertThat(logged.lines()).singleElement().asString().endsWith("too little: 'low%0A'");
  }

  @Test
  void aHeapFilledByOneCacheNamesIt() {
    note(1_000, 1, false);
    low.charge(10);
    note(9_000, 1, true);
    assertThat(logged.lines()).singleElement().asString().endsWith("too little: 'low%0A'");
  }

  @Test
  void aLeakThatSqueezesTheCachesNamesNone() {
    note(1_000, 1, false);
    honest.charge(5_000);
    note(6_000, 1, false);
    honest.uncharge(4_000);
    note(9_000, 1, true);
    assertThat(logged.lines()).singleElement().asString().endsWith("raise -Xmx");
  }
}
