package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;

/** Reply caches on a hand-wound clock. Checks after each test that reclaim gets everything back. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class ReplyFixture {
  /** Starts just short of the wrap-around, as System.nanoTime may. */
  final AtomicLong clock = new AtomicLong(Long.MAX_VALUE - 1_000_000_000);

  /** Its own clock stands still, so that maintenance runs only in the test that asks for it. */
  final MemoryManager manager = CacheFixture.managerBuilder().clock(() -> 0).build();

  final Group root = manager.root();
  final Group acme = root.child("acme");
  private final List<ReplyCache<?, ?>> caches = new ArrayList<>();
  private int nextKey;

  ReplyCache.Builder<Object, Object> builder() {
    return ReplyCache.builder(manager, "replies").clock(clock::get);
  }

  ReplyCache<Object, Object> build(ReplyCache.Builder<Object, Object> builder) {
    ReplyCache<Object, Object> cache = builder.build(acme);
    caches.add(cache);
    return cache;
  }

  void advanceMillis(long millis) {
    clock.addAndGet(TimeUnit.MILLISECONDS.toNanos(millis));
  }

  /** Makes calls with the next unused keys, which count from 0. */
  void call(ReplyCache<Object, Object> cache, int calls) {
    for (int i = 0; i < calls; i++) {
      cache.execute(nextKey++, () -> "first");
    }
  }

  /** Returns whether a retry is answered from the cache. Stores nothing. */
  static boolean remembers(ReplyCache<Object, Object> cache, Object key) {
    try {
      cache.execute(key, ReplyFixture::fail);
      return true;
    } catch (ArithmeticException ran) {
      return false;
    }
  }

  static Object fail() {
    throw new ArithmeticException("the call ran");
  }

  @AfterEach
  void reclaimReachesEverything() {
    try {
      advanceMillis(1_000_000);
      root.dropCaches();
      assertThat(caches).allMatch(cache -> cache.size() == 0);
      assertThat(root.usage()).as("bytes charged for nothing").isZero();
      assertThat(manager.shrinkerStats()).allMatch(stats -> stats.failures() == 0);
    } finally {
      manager.close();
    }
  }
}
