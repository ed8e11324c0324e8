package io.shrinker.lru.removal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheFixture;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import io.shrinker.lru.cache.CacheInternals;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.LoggerFactory;

/** Listeners that lag, block or call back in, and what closing does about them. */
class CacheListenerTest extends CacheFixture {
  /** A weight of which 64 fill the backlog. */
  private static final long HEAVY = RemovalBacklog.LIMIT / 64;

  private final RemovalBacklog backlog = RemovalBacklog.ofManager(root);
  private final CountDownLatch release = new CountDownLatch(1);
  private final AtomicLong heard = new AtomicLong();
  private final Set<Thread> blockedThreads = ConcurrentHashMap.newKeySet();
  private final Queue<String> logged = new ConcurrentLinkedQueue<>();
  private final Logger logger = (Logger) LoggerFactory.getLogger(ShrinkableCache.class);
  private final AppenderBase<ILoggingEvent> appender =
      new AppenderBase<>() {
        @Override
        protected void append(ILoggingEvent event) {
          logged.add(event.getFormattedMessage());
        }
      };

  @BeforeEach
  void collectTheLog() {
    appender.start();
    logger.addAppender(appender);
  }

  @AfterEach
  void theBacklogEmpties() {
    release.countDown();
    logger.detachAppender(appender);
    eventually(() -> backlog.removals == 0);
    assertThat(backlog.bytes).isZero();
  }

  private void stallAfterMillis(long millis) {
    backlog.stallNanos = TimeUnit.MILLISECONDS.toNanos(millis);
  }

  private void block() {
    blockedThreads.add(Thread.currentThread());
    await(release);
  }

  private ShrinkableCache<Object, Long> cache(Runnable listener) {
    return build(
        weighed()
            .removalListener(
                (group, key, value, cause) -> {
                  listener.run();
                  heard.incrementAndGet();
                }));
  }

  /** Puts new keys and invalidates them, and returns how many puts came before a refusal. */
  private static int churn(CacheView<Object, Long> view, long weight, int count) {
    for (int key = 0; key < count; key++) {
      if (!view.put(key, weight)) {
        return key;
      }
      view.invalidate(key);
    }
    return count;
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void tenantsOrCachesThatFillUpInTurnBehindABlockedListenerShareOneBound(boolean oneCache) {
    stallAfterMillis(1);
    max(root, 64 * HEAVY);
    var shared = cache(this::block);
    for (int tenant = 0; tenant < 20; tenant++) {
      var view = (oneCache ? shared : cache(this::block)).in(root.child("tenant" + tenant));
      for (int key = 0; key < 100; key++) {
        view.put(key, HEAVY);
      }
    }
    assertThat(backlog.bytes).isBetween(RemovalBacklog.LIMIT, 4 * RemovalBacklog.LIMIT);
    eventually(() -> logged.stream().anyMatch(line -> line.contains("have stalled")));
  }

  @Test
  void weightlessRemovalsAreBoundedByCount() {
    stallAfterMillis(1);
    var cache = cache(this::block);
    for (int tenant = 0; tenant < 4; tenant++) {
      churn(cache.in(root.child("tenant" + tenant)), 0, RemovalBacklog.MAX_REMOVALS);
    }
    assertThat(backlog.removals).isBetween(1_000L, (long) RemovalBacklog.MAX_REMOVALS);
  }

  @Test
  void aBlockedCacheHoldsFewThreadsAndRefusesNoOtherCachesPuts() {
    stallAfterMillis(20_000);
    var blocked = cache(this::block);
    for (int tenant = 0; tenant < 200; tenant++) {
      blocked.in(root.child("tenant" + tenant)).put("k", HEAVY);
    }
    blocked.invalidateAll();
    assertThat(churn(cache(() -> {}).in(acme), HEAVY, 500)).isEqualTo(500);
    eventually(() -> heard.get() == 500 && blockedThreads.size() >= RemovalDispatcher.MAX_TASKS);
    assertThat(blockedThreads).hasSize(RemovalDispatcher.MAX_TASKS);
  }

  @Test
  void aBlockedTenantOverTheWholeBoundRefusesNoNeighboursPuts() {
    stallAfterMillis(60_000);
    var cache =
        build(
            weighed()
                .removalListener(
                    (group, key, value, cause) -> {
                      if (group.equals(acme)) {
                        block();
                      }
                    }));
    for (int key = 0; key < 200; key++) {
      cache.in(acme).put(key, HEAVY);
    }
    cache.invalidateAll();
    for (int tenant = 0; tenant < 10; tenant++) {
      assertThat(churn(cache.in(root.child("tenant" + tenant)), HEAVY, 50)).isEqualTo(50);
    }
  }

  @Test
  void besideSeveralBlockedTenantsOnlyThoseWithPromptDeliveriesGoOn() {
    stallAfterMillis(1);
    var cache =
        build(
            weighed()
                .removalListener(
                    (group, key, value, cause) -> {
                      if (!group.equals(acme)) {
                        block();
                      }
                    }));
    for (int tenant = 0; tenant < 3; tenant++) {
      churn(cache.in(root.child("tenant" + tenant)), RemovalBacklog.LIMIT / 3, 1);
    }
    assertThat(cache.in(bolt).put("k", 1L)).isFalse();
    eventually(
        () -> {
          var removalQueue = CacheInternals.removalQueueOf(cache.in(acme));
          removalQueue.add("old", 1L, 1, RemovalReason.EXPLICIT);
          removalQueue.flush();
          eventually(() -> removalQueue.backlog.removals == 0);
          return cache.in(acme).put("k", 1L);
        });
  }

  @Test
  void aPutBehindALargeBacklogWaitsForOneDeliveryAndNotForAll() throws Exception {
    stallAfterMillis(60_000);
    Semaphore calls = new Semaphore(0);
    var view = cache(calls::acquireUninterruptibly).in(acme);
    for (int key = 0; key < 200; key++) {
      view.put(key, HEAVY);
    }
    view.invalidateAll();
    Future<Boolean> put = startAndBlock(() -> view.put("k", 1L));
    assertThat(put).isNotDone();
    calls.release();
    assertThat(finish(put)).isTrue();
    calls.release(1_000);
  }

  @Test
  void aLaggingListenerRefusesNothingAndHearsEachTenantInOrder() throws Exception {
    stallAfterMillis(60_000);
    Map<Group, List<Object>> keys = new ConcurrentHashMap<>();
    AtomicLong peak = new AtomicLong();
    var cache =
        build(
            weighed()
                .removalListener(
                    (group, key, value, cause) -> {
                      LockSupport.parkNanos(100_000);
                      peak.accumulateAndGet(backlog.bytes, Math::max);
                      keys.computeIfAbsent(group, unused -> new ArrayList<>()).add(key);
                    }));
    race(4, n -> assertThat(churn(cache.in(root.child("t" + n)), HEAVY, 300)).isEqualTo(300));
    cache.close();
    assertThat(peak.get()).isLessThan(2 * RemovalBacklog.LIMIT);
    assertThat(keys).hasSize(4);
    for (List<Object> order : keys.values()) {
      assertThat(order).hasSize(300).isSortedAccordingTo((a, b) -> (Integer) a - (Integer) b);
    }
  }

  @Test
  void aListenerThatWritesAtTheBoundNeitherWaitsNorIsRefused() {
    stallAfterMillis(60_000);
    List<CacheView<Object, Long>> self = new ArrayList<>();
    Runnable listener =
        () -> {
          block();
          if (heard.get() < 200) {
            self.get(0).put("after " + heard, 1L);
          }
        };
    var view = cache(listener).in(acme);
    self.add(view);
    for (int key = 0; key < 200; key++) {
      view.put(key, HEAVY);
    }
    view.invalidateAll();
    release.countDown();
    eventually(() -> heard.get() == 200);
    assertThat(view.size()).isEqualTo(200);
  }

  @Test
  void aListenerThatTurnsEachRemovalIntoSeveralCannotGrowTheBacklog() {
    List<CacheView<Object, Long>> self = new ArrayList<>();
    AtomicLong peak = new AtomicLong();
    Runnable listener =
        () -> {
          peak.accumulateAndGet(backlog.bytes, Math::max);
          churn(self.get(0), HEAVY, heard.get() < 300 ? 3 : 0);
        };
    self.add(cache(listener).in(acme));
    churn(self.get(0), HEAVY, 1);
    eventually(() -> heard.get() > 300);
    assertThat(peak.get()).isLessThan(RemovalBacklog.LIMIT);
  }

  @Test
  void aTenantThatWaitsForItsTurnAtAWorkingListenerIsNotRefused() throws Exception {
    Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
    try (var slow = MemoryManager.builder().watchHeap(false).executor(tasks::add).build()) {
      var builder = ShrinkableCache.<Object, Long>builder(slow, "cache").weigher((k, v) -> v);
      var cache = builder.removalListener((group, key, value, cause) -> {}).build();
      var waiting = cache.in(slow.root());
      churn(waiting, RemovalBacklog.LIMIT, 1);
      // Another cache's removal is delivered, and this one's are not. The delivery is dated ahead,
      // so
      // that it stays recent however long this thread goes without a core.
      RemovalBacklog other = new RemovalBacklog(RemovalBacklog.ofManager(slow.root()));
      long ahead = System.nanoTime() + TimeUnit.HOURS.toNanos(1);
      synchronized (other.manager) {
        other.change(1, ahead);
        other.change(-1, ahead);
      }
      other.manager.stallNanos = 1;
      Future<Boolean> put = start(() -> waiting.put("k", 1L));
      assertThatThrownBy(() -> put.get(400, TimeUnit.MILLISECONDS))
          .isInstanceOf(TimeoutException.class);
      other.manager.stallNanos = TimeUnit.HOURS.toNanos(1);
      tasks.forEach(Runnable::run);
      assertThat(finish(put)).isTrue();
      other.manager.stallNanos = 1; // Closing waits in proportion, and nothing runs the tasks.
    }
  }

  @Test
  void anExecutorThatRunsNothingRefusesPutsAndClosingStillDelivers() {
    try (var dead = MemoryManager.builder().watchHeap(false).executor(task -> {}).build()) {
      RemovalBacklog.ofManager(dead.root()).stallNanos = 1;
      var cache =
          ShrinkableCache.<Object, Long>builder(dead, "cache")
              .weigher((key, value) -> value)
              .removalListener((group, key, value, cause) -> heard.incrementAndGet())
              .build();
      int accepted = churn(cache.in(dead.root()), HEAVY, 1_000);
      assertThat(accepted).isBetween(16, 64);
      // Closing first gives the executor 1/32 of this time.
      RemovalBacklog.ofManager(dead.root()).stallNanos = TimeUnit.SECONDS.toNanos(20);
      cache.close();
      assertThat(heard).hasValue(accepted);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void closingTheCacheOrItsManagerWaitsForEveryRemoval(boolean wholeManager) {
    stallAfterMillis(60_000);
    var cache = cache(() -> LockSupport.parkNanos(100_000));
    for (int tenant = 0; tenant < 100; tenant++) {
      cache.in(root.child("tenant" + tenant)).put("k", 1L);
    }
    AtomicLong heardBeforeAction = new AtomicLong();
    cache.onClose(() -> heardBeforeAction.set(heard.get()));
    Runnable close = wholeManager ? manager::close : cache::close;
    close.run();
    assertThat(heardBeforeAction).hasValue(100);
    assertThat(logged).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aListenerMayCloseItsCacheOrManager(boolean wholeManager) {
    // The default deadline: two listeners that close a manager wait that long for each other.
    try (var own = MemoryManager.builder().watchHeap(false).build()) {
      RemovalBacklog ownBacklog = RemovalBacklog.ofManager(own.root());
      ownBacklog.stallNanos = TimeUnit.MINUTES.toNanos(1);
      List<Runnable> close = new ArrayList<>();
      var cache =
          ShrinkableCache.<Object, Long>builder(own, "cache")
              .removalListener(
                  (group, key, value, cause) -> {
                    close.get(0).run();
                    heard.incrementAndGet();
                  })
              .build();
      close.add(wholeManager ? own::close : cache::close);
      var first = cache.in(own.root().child("first"));
      var second = cache.in(own.root().child("second"));
      for (int key = 0; key < 10; key++) {
        first.put(key, 1L);
        second.put(key, 1L);
      }
      first.invalidate(0);
      eventually(() -> heard.get() == 20 && ownBacklog.removals == 0 && own.root().usage() == 0);
      assertThat(ownBacklog.bytes).isZero();
      assertThat(logged).isEmpty();
    }
  }

  @Test
  void closingBehindABlockedListenerLogsWhatIsLeftAndDeliversItLater() {
    stallAfterMillis(1);
    var cache = cache(this::block);
    for (int key = 0; key < 7; key++) {
      cache.in(acme).put(key, 1L);
    }
    cache.close();
    assertThat(logged).singleElement().asString().contains(" 7 removals were not delivered");
    release.countDown();
    eventually(() -> heard.get() == 7);
  }

  @Test
  void closingDoesNotWaitForAllOfASlowListenersBacklog() {
    stallAfterMillis(20);
    var cache = cache(() -> LockSupport.parkNanos(release.getCount() * 2_000_000));
    for (int key = 0; key < 20_000; key++) {
      cache.in(acme).put(key, 1L);
    }
    cache.close();
    assertThat(logged).singleElement().asString().contains("removals were not delivered");
  }

  @Test
  void aStackOverflowAtAnyDepthLosesNoQueuedRemoval() throws Exception {

    RemovalQueue<Object, Long> removalQueue =
        CacheInternals.removalQueueOf(cache(() -> {}).in(acme));
    int[] added = {0};
    Runnable removal =
        () -> {
          removalQueue.add("k", 1L, 1, RemovalReason.EXPLICIT);
          added[0]++;
          removalQueue.flush();
        };
    removal.run();
    for (int round = 0; round < 5; round++) {
      eventually(() -> heard.get() == added[0]);
      int goal = added[0] + 200;
      finish(start(() -> descend(removal, added, goal)));
    }
    eventually(() -> heard.get() == added[0]);
  }

  /** Runs the action with no stack left, and then with a frame more each time. */
  @SuppressWarnings("InfiniteRecursion")
  private static boolean descend(Runnable action, int[] added, int goal) {
    try {
      descend(action, added, goal);
    } catch (StackOverflowError expected) {
      // The frame below had no room for the action.
    }
    if (added[0] < goal) {
      action.run();
    }
    return true;
  }

  @Test
  void aCacheRunsNoTaskUntilAnEntryIsDue() {
    AtomicLong tasks = new AtomicLong();
    CountDownLatch ticks = new CountDownLatch(5);
    var builder =
        MemoryManager.builder()
            .watchHeap(false)
            .callbackDeadline(Duration.ofMillis(20))
            .executor(task -> tasks.incrementAndGet())
            .clock(
                () -> {
                  if (Thread.currentThread().getName().startsWith("shrinker-timer")) {
                    ticks.countDown();
                    advance(Duration.ofSeconds(ticks.getCount()));
                  }
                  return clock.get();
                });
    try (var idle = builder.build()) {
      var cache = ShrinkableCache.builder(idle, "c").expireAfterWrite(Duration.ofHours(1)).build();
      cache.in(idle.root()).put("k", "v");
      await(ticks);
      assertThat(tasks).hasValue(0);
      advance(Duration.ofHours(1));
      idle.maintain();
      assertThat(idle.root().usage()).isZero();
    }
  }
}
