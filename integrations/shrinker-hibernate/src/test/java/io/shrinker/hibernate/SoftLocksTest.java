package io.shrinker.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.MemoryManager;
import io.shrinker.hibernate.SoftLocks.RowLock;
import io.shrinker.lru.ShrinkableCache;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The races and bounds that a session cannot be steered into. */
class SoftLocksTest {
  private static final RowKey KEY = RowKey.of("acme", 1L);

  private final AtomicLong clock = new AtomicLong();
  private final SoftLocks locks = new SoftLocks("Book", new RecentWrites(), clock::incrementAndGet);

  @Test
  void aWriteBetweenALoadersCheckAndItsPutKeepsTheRowOut() {
    try (MemoryManager memory = Database.newManager()) {
      RowStore[] store = new RowStore[1];
      // The weigher runs inside the put, after the first check.
      ShrinkableCache<Object, CachedRow> cache =
          ShrinkableCache.<Object, CachedRow>builder(memory, "Book")
              .weigher(
                  (id, row) -> {
                    store[0].evict(KEY);
                    return 1;
                  })
              .build();
      TenantGroupTable groups = new TenantGroupTable(memory.root(), RegionSettings.parse(Map.of()));
      store[0] = new RowStore(new TenantViews(cache, groups), locks, clock::incrementAndGet);

      assertThat(store[0].putLoaded(KEY, "old", null, clock.incrementAndGet())).isFalse();
      assertThat(store[0].get(KEY)).isNull();
      assertThat(cache.stats().puts()).isOne();
      assertThat(memory.root().usage()).isZero();
    }
  }

  @Test
  void aLockWhoseHandleWasDroppedIsReleased() {
    RowLock dropped = locks.lock(KEY);
    long during = clock.incrementAndGet();
    assertThat(locks.allowsPut(KEY, during, null)).isFalse();
    dropped.hold.enqueue(); // What the collector does.
    assertThat(locks.allowsPut(KEY, during, null)).isFalse();
    assertThat(locks.allowsPut(KEY, clock.incrementAndGet(), null)).isTrue();
  }

  @Test
  void unlockingTwiceLeavesAnotherWritersLock() {
    RowLock first = locks.lock(KEY);
    RowLock second = locks.lock(KEY);
    locks.unlock(first);
    locks.unlock(first);
    assertThat(locks.allowsPut(KEY, clock.incrementAndGet(), null)).isFalse();
    locks.unlock(second);
    assertThat(locks.allowsPut(KEY, clock.incrementAndGet(), null)).isTrue();
  }

  @Test
  void noWriteIsForgottenInWhateverOrderTheyAreRecorded() {
    RecentWrites writes = new RecentWrites();
    Map<Integer, Long> latest = new HashMap<>();
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 50_000; i++) {
      int hash = random.nextInt(20_000);
      long time = i + random.nextLong(10_000);
      writes.record(hash, time);
      latest.merge(hash, time, Math::max);
    }
    assertThat(latest.entrySet()).allMatch(row -> writes.lastWrite(row.getKey()) >= row.getValue());
  }

  @Test
  void writesOfOtherRowsRefuseFewPuts() {
    long began = clock.incrementAndGet();
    for (long id = 0; id < 1_000; id++) {
      locks.unlock(locks.lock(RowKey.of(null, id)));
    }
    long refused =
        IntStream.range(1_000, 11_000)
            .filter(id -> !locks.allowsPut(RowKey.of(null, (long) id), began, null))
            .count();
    assertThat(refused).isLessThan(400);
  }
}
