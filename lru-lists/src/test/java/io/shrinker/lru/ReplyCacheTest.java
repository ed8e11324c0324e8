package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.Limits;
import io.shrinker.api.Registration;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.core.MemoryManager;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReplyCacheTest extends ReplyFixture {
  private final AtomicInteger trims = new AtomicInteger();

  @Test
  void aReplyIsGivenUntilItExpiresCountingFromTheEndOfItsCall() {
    var cache = build(builder());
    cache.execute(
        "key",
        () -> {
          advanceMillis(500_000);
          return "first";
        });
    advanceMillis(119_999);
    assertThat(cache.execute("key", () -> "second")).isEqualTo("first");
    advanceMillis(1);
    assertThat(cache.execute("key", () -> "second")).isEqualTo("second");
    assertThat(cache.size()).isEqualTo(1);
  }

  @Test
  void nullIsAReplyAndAFailureIsNot() {
    var cache = build(builder());
    assertThat(remembers(cache, "key")).isFalse();
    assertThat(cache.size()).isZero();
    assertThat(cache.execute("key", () -> null)).isNull();
    assertThat(cache.execute("key", () -> "again")).isNull();
  }

  @Test
  void aFingerprintCatchesAReusedKey() {
    var cache = build(builder());
    cache.execute("key", new byte[] {1}, () -> "first");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.execute("key", new byte[] {2}, ReplyFixture::fail))
        .withMessageContaining("fingerprint");
    assertThat(cache.execute("key", new byte[] {1}, ReplyFixture::fail)).isEqualTo("first");
  }

  @Test
  void aCallThatRetriesItselfFailsOrIsToldItIsInProgress() {
    var cache = build(builder());
    assertThatIllegalStateException()
        .isThrownBy(() -> cache.execute("key", () -> cache.execute("key", ReplyFixture::fail)))
        .withMessageContaining("recursive call");
    assertThat(
            cache.execute("key", () -> cache.tryExecute("key", ReplyFixture::fail, () -> "busy")))
        .isEqualTo("busy");
  }

  @Test
  void aRunningCallIsNeverEvicted() {
    var cache = build(builder().maximumCapacity(1));
    cache.execute(
        "slow",
        () -> {
          advanceMillis(500_000);
          call(cache, 10);
          acme.dropCaches();
          assertThat(cache.tryExecute("slow", ReplyFixture::fail, () -> "busy")).isEqualTo("busy");
          return "done";
        });
    assertThat(remembers(cache, "slow")).isTrue();
  }

  @Test
  void pressureTakesTheOldestFirstAndNeverTheYoung() {
    var cache = build(builder().weigher((key, reply) -> 100_000));
    call(cache, 10);
    advanceMillis(119_000);
    call(cache, 10);
    advanceMillis(1);
    call(cache, 10);
    advanceMillis(1099);
    acme.reclaim(1_000_000);
    assertThat(IntStream.range(10, 30)).allMatch(key -> remembers(cache, key));
    assertThat(acme.dropCaches()).isEqualTo(10);
    assertThat(IntStream.range(20, 30)).allMatch(key -> remembers(cache, key));
  }

  @Test
  void aFullGroupIsOverdrawnAndThenEachLossIsCounted() {
    acme.setLimits(Limits.none().withMax(1_000_000));
    var cache = build(builder().weigher((key, reply) -> 100_000));
    call(cache, 20);
    assertThat(cache.size()).isEqualTo(20);
    call(cache, 80);
    assertThat(cache.forcedEvictions()).isPositive().isEqualTo(100 - cache.size());
    assertThat(acme.usage()).isLessThan(1_000_000 + (1 << 20) + 101_000);
  }

  @Test
  void aStrictCacheInAFullGroupRefusesUntilThereIsRoom() {
    acme.setLimits(Limits.none().withMax(1));
    var cache = build(builder().strict().overdraft(0));
    call(cache, 1);
    assertThatThrownBy(() -> call(cache, 1)).isInstanceOf(RejectedExecutionException.class);
    assertThat(remembers(cache, 0)).isTrue();
    advanceMillis(1100);
    call(cache, 1);
    acme.setLimits(Limits.none());
    call(cache, 10);
    assertThat(cache.size()).isEqualTo(11);
    assertThat(cache.forcedEvictions()).isZero();
  }

  @Test
  void anEmptyHeapBudgetLosesNoYoungReply() {
    try (MemoryManager starved =
        MemoryManager.builder()
            .watchHeap(false)
            .clock(clock::get)
            .executor(Runnable::run)
            .heapSource("none", charged -> 0)
            .build()) {
      starved.maintain();
      assertThat(starved.heapBudget()).isZero();
      var cache = ReplyCache.builder(starved, "replies").build(starved.root());
      call(cache, 100);
      starved.maintain();
      assertThat(IntStream.range(0, 100)).allMatch(key -> remembers(cache, key));
    }
  }

  @Test
  void maintenanceEmptiesAnIdleCacheAndLowersItsCapacity() {
    try (MemoryManager timed = MemoryManager.builder().watchHeap(false).clock(clock::get).build()) {
      var cache = ReplyCache.builder(timed, "replies").initialCapacity(1).build(timed.root());
      call(cache, 2);
      advanceMillis(501);
      call(cache, 1);
      assertThat(cache.capacity()).isEqualTo(1025);
      advanceMillis(120_000);
      while (cache.capacity() > 1) { // The manager's own thread may have taken the work.
        timed.maintain();
      }
      assertThat(timed.root().usage()).isZero();
    }
  }

  @Test
  void anIdleCacheRunsNoTaskUntilAReplyExpires() {
    withTimer(
        (timed, registry) -> {
          var cache = ReplyCache.builder(registry, "replies").build(timed.root());
          tick(timed, 1000);
          call(cache, 10);
          tick(timed, 119);
          assertThat(trims.get()).isZero();
          assertThat(cache.size()).isEqualTo(10);
          tickUntil(timed, 1 + 5, () -> cache.size() == 0);
          tick(timed, 1000);
          assertThat(trims.get()).isOne();
        });
  }

  @Test
  void shorterAgesAndALowerMaximumBringTheTimerForward() {
    withTimer(
        (timed, registry) -> {
          var cache = ReplyCache.builder(registry, "replies").build(timed.root());
          call(cache, 10);
          cache.setMaximumCapacity(4);
          assertThat(cache.size()).as("young replies").isEqualTo(10);
          tickUntil(timed, 5, () -> cache.size() == 4);
          cache.setAges(Duration.ZERO, Duration.ofSeconds(1));
          tickUntil(timed, 5, () -> cache.size() == 0);
        });
  }

  /** Gives a test a manager on the fixture's clock, and a registry that counts the timers' runs. */
  private void withTimer(BiConsumer<MemoryManager, ShrinkerRegistry> test) {
    try (MemoryManager timed =
        MemoryManager.builder()
            .watchHeap(false)
            .clock(clock::get)
            .executor(Runnable::run)
            .build()) {
      test.accept(timed, countingTasks(ShrinkerRegistry.class, timed));
    }
  }

  private <T> T countingTasks(Class<T> type, T target) {
    InvocationHandler handler =
        (self, method, args) -> {
          if (args != null && args.length == 2 && args[1] instanceof Runnable task) {
            args[1] =
                (Runnable)
                    () -> {
                      trims.incrementAndGet();
                      task.run();
                    };
          }
          Object result = method.invoke(target, args);
          return result instanceof Registration it ? countingTasks(Registration.class, it) : result;
        };
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }

  private void tick(MemoryManager timed, int seconds) {
    for (int i = 0; i < seconds; i++) {
      advanceMillis(1000);
      timed.maintain();
    }
  }

  private void tickUntil(MemoryManager timed, int seconds, BooleanSupplier done) {
    tick(timed, seconds);
    while (!done.getAsBoolean()) { // The manager's own thread may have taken the work.
      timed.maintain();
    }
  }

  @Test
  void aRetryDoesNotRenewAReply() {
    var cache = build(builder());
    cache.execute("key", () -> "first");
    advanceMillis(119_999);
    assertThat(remembers(cache, "key")).isTrue();
    advanceMillis(1);
    assertThat(remembers(cache, "key")).isFalse();
  }

  @Test
  void runningCallsExceedTheCapacityUnlessItIsStrict() {
    var lenient = build(builder().maximumCapacity(1));
    assertThat(lenient.execute(1, () -> lenient.execute(2, lenient::size))).isEqualTo(2);
    var strict = build(builder().maximumCapacity(1).strict());
    assertThatThrownBy(() -> strict.execute(1, () -> strict.execute(2, ReplyFixture::fail)))
        .isInstanceOf(RejectedExecutionException.class);
  }

  @Test
  void aWeigherThatThrowsAnErrorIsReplacedByTheEstimate() {
    var cache =
        build(
            builder()
                .weigher(
                    (key, reply) -> {
                      throw new StackOverflowError();
                    }));
    cache.execute("key", () -> new byte[10_000]);
    assertThat(acme.usage()).isBetween(10_000L, 11_000L);
  }

  @Test
  void youngRepliesOutliveTheirGroup() {
    var cache = build(builder());
    call(cache, 10);
    long bytes = acme.usage();
    acme.remove();
    assertThat(root.usage()).isPositive().isEqualTo(bytes);
    call(cache, 10);
    assertThat(IntStream.range(0, 20)).allMatch(key -> remembers(cache, key));
  }

  @Test
  void closingAnswersTheRunningCallAndRefusesTheRest() {
    var cache = build(builder());
    call(cache, 10);
    Object reply =
        cache.execute(
            "key",
            () -> {
              cache.close();
              return "done";
            });
    assertThat(reply).isEqualTo("done");
    assertThat(root.usage()).isZero();
    assertThatIllegalStateException()
        .isThrownBy(() -> cache.execute(0, ReplyFixture::fail))
        .withMessageContaining("closed");
  }

  @Test
  void aBadWeigherLosesNoReply() {
    var cache = build(builder().weigher((key, reply) -> reply == null ? (int) fail() : (long) key));
    cache.execute(0L, () -> null);
    cache.execute(-1L, () -> "negative");
    cache.execute(Long.MAX_VALUE, () -> "huge");
    assertThat(List.of(0L, -1L, Long.MAX_VALUE)).allMatch(key -> remembers(cache, key));
  }

  record Colliding(int id, AtomicInteger comparisons) implements Comparable<Colliding> {
    @Override
    public boolean equals(Object other) {
      comparisons.incrementAndGet();
      return other instanceof Colliding that && id == that.id;
    }

    @Override
    public int hashCode() {
      return 7;
    }

    @Override
    public int compareTo(Colliding other) {
      return Integer.compare(id, other.id);
    }
  }

  @Test
  void collidingKeysEvictNothingEarlyAndStayCheap() {
    var cache = build(builder().initialCapacity(4096).weigher((key, reply) -> 0));
    AtomicInteger comparisons = new AtomicInteger();
    call(cache, 96);
    IntStream.range(0, 4000).forEach(i -> cache.execute(new Colliding(i, comparisons), () -> i));
    assertThat(comparisons.get()).as("two searches of a tree each").isLessThan(4000 * 2 * 30);
    assertThat(IntStream.range(0, 4000))
        .allMatch(i -> remembers(cache, new Colliding(i, comparisons)));
    assertThat(IntStream.range(0, 96)).allMatch(key -> remembers(cache, key));

    advanceMillis(1100);
    call(cache, 4096);
    assertThat(cache.forcedEvictions()).isZero();
  }

  @Test
  void aKeyThatChangesIsStillReclaimed() {
    var cache = build(builder());
    List<Integer> key = new ArrayList<>();
    cache.execute(key, () -> "first");
    key.add(1);
    advanceMillis(1100);
    assertThat(acme.dropCaches()).isEqualTo(1);
    key.clear();
    assertThat(remembers(cache, key)).isFalse();
  }

  @Test
  void badInputIsRefusedByName() {
    var cache = build(builder());
    refused("maximumCapacity", () -> builder().maximumCapacity(0));
    refused("maximumCapacity", () -> cache.setMaximumCapacity(0));
    refused("initialCapacity", () -> builder().initialCapacity(0));
    refused("initialCapacity", () -> build(builder().initialCapacity(2).maximumCapacity(1)));
    refused("growthStep", () -> cache.setGrowthStep(0));
    refused("overdraft", () -> builder().overdraft(-1));
    refused("minimumAge", () -> build(builder().expireAfter(Duration.ofSeconds(1))));
    refused("minimumAge", () -> cache.setAges(Duration.ofNanos(-1), Duration.ofDays(1)));
    refused("expireAfter", () -> cache.setAges(Duration.ZERO, Duration.ZERO));
    refused("array", () -> cache.execute(new byte[1], ReplyFixture::fail));
    assertThatNullPointerException()
        .isThrownBy(() -> cache.execute(null, () -> 1))
        .withMessage("key");
    assertThatNullPointerException().isThrownBy(() -> cache.execute(1, null)).withMessage("call");
    try (MemoryManager other = MemoryManager.builder().watchHeap(false).build()) {
      refused("manager", () -> builder().build(other.root()));
    }
    assertThat(manager.shrinkerStats()).hasSize(1);
  }

  private static void refused(String name, Runnable action) {
    assertThatIllegalArgumentException().isThrownBy(action::run).withMessageContaining(name);
  }
}
