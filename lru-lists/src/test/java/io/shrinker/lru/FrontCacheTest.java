package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.lang.ref.WeakReference;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A collection may empty the lists at any time, so counts of lookups leave room for some. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class FrontCacheTest {
  private int lookups;
  private int hashes;
  private int comparisons;
  private final FrontCache<Flow, Integer> front = FrontCache.of(this::lookUp);

  private final class Flow {
    final int id;

    Flow(int id) {
      this.id = id;
    }

    @Override
    public boolean equals(Object other) {
      comparisons++;
      return other instanceof Flow that && id == that.id;
    }

    @Override
    public int hashCode() {
      hashes++;
      return id;
    }
  }

  private Integer lookUp(Flow flow) {
    lookups++;
    return flow.id < 0 ? null : flow.id;
  }

  private void get(int id) {
    assertThat(front.get(new Flow(id))).isEqualTo(id);
  }

  private void takeTurns(int flows, int packets) {
    for (int i = 0; i < packets; i++) {
      get(i % flows);
    }
  }

  @Test
  void interleavedFlowsAreAnsweredWithoutAHash() {
    takeTurns(4, 4000);
    assertThat(lookups).isBetween(8, 80);
    assertThat(hashes).isEqualTo(lookups);
  }

  @Test
  void moreFlowsThanPlacesDoNotChaseEachOtherOut() {
    takeTurns(6, 6000);
    assertThat(lookups).isBetween(2000, 2100);
  }

  @Test
  void slowFlowsDisplaceNothing() {
    for (int i = 0; i < 1000; i++) {
      takeTurns(4, 8);
      for (int slow = 0; slow < 4; slow++) {
        get(100 + (4 * i + slow) % 40);
      }
    }
    assertThat(lookups).isBetween(4000, 4200);
  }

  @Test
  void aRunMovesToTheFrontAndATurnDoesNot() {
    takeTurns(4, 8);
    comparisons = 0;
    takeTurns(4, 4000);
    assertThat(comparisons).as("1 + 2 + 3 + 4 for each round").isBetween(9800, 10_200);
    comparisons = 0;
    for (int i = 0; i < 1000; i++) {
      get(3);
    }
    assertThat(comparisons).isBetween(980, 1060);
  }

  @Test
  void itStepsAsideWithoutLocalityAndComesBack() {
    takeTurns(100_000, 100_000);
    assertThat(hashes).as("lookups that tried the list").isLessThan(3000);
    takeTurns(2, 33_000);
    lookups = 0;
    takeTurns(2, 1000);
    assertThat(lookups).isLessThan(40);
  }

  @Test
  void absenceIsNotRemembered() {
    for (int i = 0; i < 10; i++) {
      assertThat(front.get(new Flow(-1))).isNull();
    }
    assertThat(lookups).isEqualTo(10);
  }

  @Test
  void invalidationSparesOtherKeysUnlessItIsOfAll() {
    takeTurns(2, 8);
    lookups = 0;
    for (int i = 0; i < 100; i++) {
      front.invalidate(new Flow(0));
      get(0);
      get(1);
    }
    assertThat(lookups).isBetween(100, 120);
    front.invalidateAll();
    lookups = 0;
    get(1);
    assertThat(lookups).isEqualTo(1);
  }

  @Test
  void aValueInvalidatedDuringItsLookupIsNotGivenAgain() {
    AtomicInteger table = new AtomicInteger();
    AtomicReference<FrontCache<String, Integer>> cache = new AtomicReference<>();
    cache.set(
        FrontCache.of(
            key -> {
              int old = table.getAndIncrement();
              cache.get().invalidate(key);
              return old;
            }));
    for (int i = 0; i < 10; i++) {
      assertThat(cache.get().get("key")).isEqualTo(i);
    }
  }

  @Test
  void noThreadSeesAnEntryAfterItsInvalidationHasReturned() throws Exception {
    AtomicInteger table = new AtomicInteger();
    AtomicInteger invalidated = new AtomicInteger();
    AtomicBoolean failed = new AtomicBoolean();
    FrontCache<Integer, int[]> cache = FrontCache.of(key -> new int[] {key, table.get()});
    // More threads than there are lists on a small machine, so that some share one.
    CacheFixture.race(
        80,
        thread -> {
          for (int i = 0; i < 30_000; i++) {
            if (i % 100 == thread) {
              int version = table.incrementAndGet();
              cache.invalidate(0);
              cache.invalidate(1);
              invalidated.accumulateAndGet(version, Math::max);
            }
            int atLeast = invalidated.get();
            int[] seen = cache.get(i & 1);
            if (seen[0] != (i & 1) || seen[1] < atLeast) {
              failed.set(true);
            }
          }
        });
    assertThat(failed).isFalse();
  }

  @Test
  void anExceptionIsNotRemembered() {
    int[] divisor = {0};
    FrontCache<Integer, Integer> cache = FrontCache.of(key -> key / divisor[0]);
    for (int i = 0; i < 3; i++) {
      assertThatThrownBy(() -> cache.get(6)).isInstanceOf(ArithmeticException.class);
    }
    divisor[0] = 2;
    assertThat(cache.get(6)).isEqualTo(3);
  }

  @Test
  void aValueWhoseLookupOverlapsInvalidateAllIsNotGivenAgain() {
    AtomicInteger table = new AtomicInteger();
    AtomicReference<FrontCache<String, Integer>> cache = new AtomicReference<>();
    cache.set(
        FrontCache.of(
            key -> {
              int stale = table.getAndIncrement();
              cache.get().invalidateAll();
              return stale;
            }));
    for (int i = 0; i < 10; i++) {
      assertThat(cache.get().get("key")).isEqualTo(i);
    }
  }

  @Test
  void anIdleThreadPinsNothing() {
    FrontCache<String, Object> cache = FrontCache.of(key -> new Object());
    cache.get("key"); // The second lookup is admitted.
    WeakReference<Object> value = new WeakReference<>(cache.get("key"));
    System.gc();
    assertThat(value.get()).isNull();
    assertThat(cache.get("key")).isNotNull();
  }

  @Test
  void virtualThreadsShareABoundedNumberOfLists() throws Exception {
    assumeTrue(Runtime.version().feature() >= 21);
    int threads = 200_000;
    AtomicInteger asked = new AtomicInteger();
    AtomicInteger answered = new AtomicInteger();
    FrontCache<String, Integer> cache = FrontCache.of(key -> asked.incrementAndGet());
    var executor =
        (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    for (int i = 0; i < threads; i++) {
      executor.execute(() -> answered.addAndGet(cache.get("key") == null ? 0 : 1));
    }
    executor.shutdown();
    assertThat(executor.awaitTermination(100, TimeUnit.SECONDS)).isTrue();
    assertThat(answered).hasValue(threads);
    assertThat(asked.get()).as("a list each would miss every time").isLessThan(threads / 4);
  }

  @Test
  void badInputIsRefusedByName() {
    for (int length : new int[] {0, 33}) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> FrontCache.of(length, this::lookUp))
          .withMessageContaining("length");
    }
    assertThatNullPointerException().isThrownBy(() -> FrontCache.of(null)).withMessage("lookup");
    assertThatNullPointerException().isThrownBy(() -> front.get(null)).withMessage("key");
    assertThatNullPointerException().isThrownBy(() -> front.invalidate(null)).withMessage("key");
  }
}
