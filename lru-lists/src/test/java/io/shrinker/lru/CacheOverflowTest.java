package io.shrinker.lru;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.ScanRequest;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs each operation with every amount of stack in turn, from none to enough. */
class CacheOverflowTest extends CacheFixture {
  private static final int KEYS = 24;

  private interface Operation {
    void run(CacheView<Integer, Long> view, int key);
  }

  static Stream<Operation> operations() {
    return Stream.of(
        (view, key) -> view.put(key, 1L + key % 5),
        (view, key) -> view.put(KEYS + key, 3L),
        (view, key) -> view.put(key, 2L, ofSeconds(5)),
        (view, key) -> view.getAll(List.of(key, KEYS + key), keys -> Map.of(KEYS + key, 2L)),
        (view, key) -> view.invalidate(key),
        (view, key) -> view.invalidateAll(),
        (view, key) -> view.get(KEYS + key, same -> 2L),
        (view, key) ->
            view.getAsync(KEYS + key, same -> CompletableFuture.completedFuture(2L)).isDone(),
        (view, key) -> view.asMap().merge(key, 1L, (old, one) -> old % 5 + one),
        (view, key) -> view.asMap().compute(key, (same, old) -> null),
        (view, key) -> view.size());
  }

  @ParameterizedTest
  @MethodSource("operations")
  void anOverflowAtAnyDepthLeavesAWorkingTenant(Operation operation) throws Exception {
    for (boolean expiring : new boolean[] {false, true}) {
      int overflows = 0;
      for (int spare = 0, successes = 0; successes < 5; spare++) {
        OneAccount account = new OneAccount(acme, 2 * KEYS);
        var builder =
            ShrinkableCache.<Integer, Long>builder(account, "deep")
                .weigher((key, value) -> value)
                .entryOverhead(0);
        var view =
            (expiring ? builder.expireAfterAccess(ofSeconds(1)).maximumSize(KEYS) : builder)
                .build()
                .in(acme);
        operation.run(view, 0); // Links the call sites while there is stack for that.
        for (int key = 0; key < KEYS; key++) {
          view.put(key, 2L);
        }
        int key = 1 + spare % (KEYS - 1);
        boolean fitted = runWithSpareFrames(spare, () -> operation.run(view, key));
        overflows += fitted ? 0 : 1;
        successes += fitted ? 1 : 0;
        checkWorks(view, account, key);
      }
      assertThat(overflows).isPositive();
    }
  }

  @Test
  void anOverflowInTheManagersCountingLosesNoBytes() throws Exception {
    var view = build(weighed()).in(acme);
    view.put("k", 1L);
    view.invalidate("k");
    for (int spare = 0; spare < 60; spare++) {
      view.put("k", 1L);
      runWithSpareFrames(spare, () -> view.invalidate("k"));
      view.put(spare, 1L); // Bytes that the overflow left with the account go at its next charge.
      assertThat(view.bytes()).isEqualTo(acme.usage());
    }
  }

  @Test
  void anOverflowWhileAReloadStartsLeavesNoKeyClaimed() throws Exception {
    var view = build(weighed().refreshAfterWrite(ofSeconds(1))).in(acme);
    List<Object> keys = List.of("a", "b", "c");
    for (int spare = -1, successes = 0; successes < 20; spare++) {
      keys.forEach(key -> view.put(key, 1L));
      advance(ofSeconds(2));
      Runnable read = () -> view.getAll(keys, due -> Map.of("a", 2L, "b", 2L, "c", 2L));
      successes += runWithSpareFrames(spare, read) ? 1 : 0;
      eventually(
          () -> keys.stream().allMatch(key -> Long.valueOf(2).equals(view.get(key, k -> 2L))));
    }
  }

  @Test
  void anOverflowInALaterKeyOfABulkReloadFreesTheEarlierOnes() {
    var view = build(weighed().refreshAfterWrite(ofSeconds(1))).in(acme);
    FragileKey fragile = new FragileKey();
    List<Object> keys = List.of("first", fragile);
    boolean overflowed = true;
    for (int calls = 0; overflowed; calls++) {
      keys.forEach(key -> view.put(key, 1L));
      advance(ofSeconds(2));
      fragile.callsLeft = calls;
      try {
        view.getAll(keys, due -> Map.of("first", 2L, fragile, 2L));
        overflowed = false;
      } catch (StackOverflowError expected) {
        // The next reads must reload both keys.
      }
      fragile.callsLeft = -1;
      eventually(
          () -> keys.stream().allMatch(key -> Long.valueOf(2).equals(view.get(key, k -> 2L))));
    }
  }

  /** Overflows in one chosen call of {@code hashCode} on the thread that made it. */
  private static final class FragileKey {
    private final Thread owner = Thread.currentThread();
    int callsLeft = -1;

    @Override
    public int hashCode() {
      if (Thread.currentThread().equals(owner) && callsLeft-- == 0) {
        throw new StackOverflowError();
      }
      return 1;
    }

    @Override
    public boolean equals(Object other) {
      return this == other;
    }
  }

  /** An executor with a caller-runs policy is queued for, and may yet deliver on a full stack. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anOverflowInADeliveryHoldsUpNoLaterOne(boolean direct) throws Exception {
    boolean[] built = {direct};
    Executor callerRuns =
        task -> {
          if (built[0]) {
            task.run();
          }
        };
    AtomicIntegerArray heard = new AtomicIntegerArray(100_000);
    var view =
        build(
                weighed()
                    .removalListener(
                        (group, key, value, cause) -> heard.incrementAndGet((Integer) key),
                        callerRuns))
            .in(acme);
    built[0] = true;
    int next = 0;
    for (int spare = -1, successes = 0; successes < 100; spare++) {
      int deep = next++;
      view.put(deep, 1L);
      successes += runWithSpareFrames(spare, () -> view.invalidate(deep)) ? 1 : 0;
      int later = next++;
      view.put(later, 1L);
      view.invalidate(later);
      eventually(() -> heard.get(later) == 1);
      assertThat(heard.get(deep)).isLessThan(2);
    }
  }

  /** Returns whether the task fitted. A negative number gives it a whole stack, to link calls. */
  private static boolean runWithSpareFrames(int spare, Runnable task) throws InterruptedException {
    if (spare < 0) {
      task.run();
      return true;
    }
    Diver diver = new Diver(spare, task);
    Thread thread = new Thread(null, diver::dive, "deep", 1);
    thread.start();
    thread.join();
    return diver.succeeded;
  }

  private void checkWorks(CacheView<Integer, Long> view, OneAccount account, int used) {
    long size = view.size();
    List<Long> values = List.copyOf(view.asMap().values());
    assertThat(size).isEqualTo(values.size());
    assertThat(account.bytes)
        .isEqualTo(view.bytes())
        .isEqualTo(values.stream().mapToLong(v -> v).sum());
    assertThat(view.get(KEYS + used, key -> 2L)).isNotNull();
    assertThat(view.asMap().compute(used, (key, old) -> 1L)).isEqualTo(view.getIfPresent(used));
    account.shrinker.scan(ScanRequest.of(acme, 1_000, Long.MAX_VALUE, true));
    assertThat(view.size()).isZero();
    assertThat(account.bytes).isZero();
  }

  /** Overflows the stack, returns through some frames, and runs the task there. */
  private static final class Diver {
    private final Runnable task;
    private int spare;
    boolean succeeded;

    Diver(int spare, Runnable task) {
      this.spare = spare;
      this.task = task;
    }

    @SuppressWarnings("InfiniteRecursion")
    void dive() {
      try {
        dive();
      } catch (StackOverflowError bottom) {
        // The way back begins here.
      }
      if (spare-- == 0) {
        try {
          task.run();
          succeeded = true;
        } catch (StackOverflowError expected) {
          // The test checks what is left.
        }
      }
    }
  }
}
