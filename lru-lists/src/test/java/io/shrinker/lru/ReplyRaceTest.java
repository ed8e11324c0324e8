package io.shrinker.lru;

import static io.shrinker.lru.CacheFixture.await;
import static io.shrinker.lru.CacheFixture.finish;
import static io.shrinker.lru.CacheFixture.race;
import static io.shrinker.lru.CacheFixture.start;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReplyRaceTest extends ReplyFixture {
  private static final int KEYS = 1000;
  private static final int ROUNDS = 10;

  private final AtomicIntegerArray runs = new AtomicIntegerArray(KEYS * ROUNDS);
  private final AtomicInteger refusals = new AtomicInteger();

  @Test
  void aYoungCallRunsExactlyOnceAmidDuplicatesFailuresAndDrops() throws Exception {
    var cache = build(builder());
    storm(cache);
    assertThat(IntStream.range(0, runs.length())).allMatch(key -> runs.get(key) == 1);
    assertThat(cache.forcedEvictions()).isZero();
  }

  @Test
  void aFullCacheCountsEachReplyThatItForcesOut() throws Exception {
    var cache = build(builder().maximumCapacity(32));
    storm(cache);
    int stored = IntStream.range(0, runs.length()).map(runs::get).sum();
    // Each round ends with a full cache. Every other reply was forced out young.
    assertThat(cache.forcedEvictions()).isEqualTo(stored - 32 * ROUNDS);
    assertThat(cache.size()).isEqualTo(32);
  }

  @Test
  void aFullStrictCacheRefusesAndRunsNothingTwice() throws Exception {
    var cache = build(builder().maximumCapacity(900).strict());
    storm(cache);
    assertThat(IntStream.range(0, runs.length())).allMatch(key -> runs.get(key) <= 1);
    assertThat(IntStream.range(0, runs.length()).map(runs::get).sum()).isEqualTo(900 * ROUNDS);
    assertThat(cache.refusals()).isPositive().isEqualTo(refusals.get());
    assertThat(cache.forcedEvictions()).isZero();
  }

  /** In each round, threads try the same new keys while drops take the last round's replies. */
  private void storm(ReplyCache<Object, Object> cache) throws Exception {
    for (int round = 0; round < ROUNDS; round++) {
      int first = round * KEYS;
      advanceMillis(1100);
      race(
          4,
          thread -> {
            SplittableRandom random = new SplittableRandom(first + thread);
            for (int key = first; key < first + KEYS; key++) {
              insist(cache, key, random);
              if (random.nextInt(200) == 0) {
                acme.dropCaches();
              }
            }
          });
    }
  }

  private void insist(ReplyCache<Object, Object> cache, int key, SplittableRandom random) {
    Supplier<Object> unreliable =
        () -> {
          if (random.nextInt(8) == 0) {
            return fail();
          }
          runs.incrementAndGet(key);
          return Integer.toString(key).repeat(key % 5 + 1);
        };
    for (boolean answered = false; !answered; ) {
      try {
        assertThat((String) cache.execute(key, unreliable)).startsWith(Integer.toString(key));
        answered = true;
      } catch (RejectedExecutionException e) {
        refusals.incrementAndGet();
        answered = true;
      } catch (ArithmeticException e) {
        // The call failed, so it is tried again.
      }
    }
  }

  @Test
  void aThreadEvictsAnotherThreadsOldRepliesBeforeItsOwnYoungOnes() throws Exception {
    var cache = build(builder());
    race(
        8,
        thread -> IntStream.range(0, 128).forEach(i -> cache.execute(thread + "/" + i, () -> i)));
    advanceMillis(1100);
    call(cache, 1024);
    assertThat(cache.forcedEvictions()).isZero();
    assertThat(IntStream.range(0, 1024)).allMatch(key -> remembers(cache, key));
  }

  @Test
  void aRetryThatRacesWithCloseNeverRuns() throws Exception {
    for (int round = 0; round < 50; round++) {
      var cache = build(builder());
      cache.execute("key", () -> "first");
      CountDownLatch retrying = new CountDownLatch(1);
      Future<Boolean> retries =
          start(
              () -> {
                try {
                  while (remembers(cache, "key")) {
                    retrying.countDown();
                  }
                  return false;
                } catch (IllegalStateException closed) {
                  return true;
                }
              });
      await(retrying);
      cache.close();
      assertThat(finish(retries)).isTrue();
    }
  }

  @Test
  void aDuplicateWaitsForTheReply() throws Exception {
    assertThat(answerToAWaiter(() -> "first")).isEqualTo("first");
  }

  @Test
  void aWaiterRunsItsOwnCallIfTheFirstFails() throws Exception {
    assertThat(answerToAWaiter(ReplyFixture::fail)).isEqualTo("second");
  }

  @Test
  void aWaiterRunsItsOwnCallIfTheFirstIsInterrupted() throws Exception {
    Supplier<Object> interrupted =
        () -> {
          Thread.currentThread().interrupt();
          try {
            new CountDownLatch(1).await();
            return "first";
          } catch (InterruptedException e) {
            throw new IllegalStateException(e);
          }
        };
    assertThat(answerToAWaiter(interrupted)).isEqualTo("second");
  }

  @Test
  void aWaiterWaitsThroughAnInterruptAndKeepsIt() throws Exception {
    var cache = build(builder());
    FutureTask<String> duplicate =
        new FutureTask<>(
            () -> {
              Thread.currentThread().interrupt();
              return cache.execute("key", () -> "second") + " " + Thread.interrupted();
            });
    cache.execute("key", () -> startWaiter(duplicate, () -> "first"));
    assertThat(finish(duplicate)).isEqualTo("first true");
  }

  @Test
  void closingAnswersThoseWhoWait() throws Exception {
    var cache = build(builder());
    FutureTask<Object> duplicate = new FutureTask<>(() -> cache.execute("key", () -> "second"));
    Supplier<Object> closing =
        () -> {
          cache.close();
          return "first";
        };
    cache.execute("key", () -> startWaiter(duplicate, closing));
    assertThat(finish(duplicate)).isEqualTo("first");
  }

  /** Starts a duplicate, and once that is waiting, ends the running call. */
  private static Object startWaiter(Runnable duplicate, Supplier<Object> ending) {
    Thread waiter = new Thread(duplicate);
    waiter.start();
    while (waiter.isAlive() && !waiter.getState().name().endsWith("WAITING")) {
      LockSupport.parkNanos(200_000);
    }
    return ending.get();
  }

  private Object answerToAWaiter(Supplier<Object> ending) throws Exception {
    var cache = build(builder());
    FutureTask<Object> duplicate = new FutureTask<>(() -> cache.execute("key", () -> "second"));
    new FutureTask<>(() -> cache.execute("key", () -> startWaiter(duplicate, ending))).run();
    return finish(duplicate);
  }

  @Test
  void callsThatWaitForEachOtherDoNotDeadlock() throws Exception {
    var cache = build(builder());
    CountDownLatch running = new CountDownLatch(2);
    Future<Object> one = start(() -> crossOver(cache, "a", "b", running));
    Future<Object> other = start(() -> crossOver(cache, "b", "a", running));
    assertThat(finish(one)).isEqualTo("cycle");
    assertThat(finish(other)).isEqualTo("cycle");
  }

  private static Object crossOver(
      ReplyCache<Object, Object> cache, String own, String others, CountDownLatch running) {
    return cache.execute(
        own,
        () -> {
          running.countDown();
          await(running);
          try {
            return cache.execute(others, ReplyFixture::fail);
          } catch (IllegalStateException e) {
            return "cycle";
          }
        });
  }
}
