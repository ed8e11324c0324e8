package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.GroupLru.Verdict;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Calls each holder's scan as reclaim does, and checks it against {@link Shrinker}'s contract. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class HolderScanTest {
  private static final long LARGE = 1_000_000;

  enum Holder {
    GROUP_LRU,
    SHARED_MAP,
    ISOLATED_MAP,
    REPLY_CACHE
  }

  private static final class Item extends GroupLru.Node {}

  private final MemoryManager manager =
      MemoryManager.builder().watchHeap(false).executor(task -> {}).build();
  private final Group group = manager.root().child("acme");
  private final List<Shrinker> shrinkers = new ArrayList<>();
  private final AtomicInteger uncharges = new AtomicInteger();

  /** The manager, with a note of each shrinker and of each call to uncharge. */
  private final ShrinkerRegistry registry =
      proxy(
          ShrinkerRegistry.class,
          (self, method, args) -> {
            shrinkers.add((Shrinker) args[1]);
            return spy(
                manager.register((String) args[0], (Shrinker) args[1], ShrinkerOptions.defaults()));
          });

  @AfterEach
  void close() {
    manager.close();
  }

  @ParameterizedTest
  @EnumSource
  void oneRotationFindsTheOnlyObjectWithinTheBound(Holder holder) throws Exception {
    BiConsumer<Integer, Long> put = open(holder);
    int[] perThread = {1, 200, 3}; // Threads fill stripes of their own.
    SplittableRandom random = new SplittableRandom(1);
    for (int round = 0; round < 20; round++) {
      int small = random.nextInt(perThread[1]);
      for (int thread = 0; thread < perThread.length; thread++) {
        int id = thread;
        CacheFixture.race(
            1,
            unused -> {
              for (int i = 0; i < perThread[id]; i++) {
                put.accept(1000 * id + i, id == 1 && i == small ? 1000 : LARGE);
              }
            });
      }
      long before = group.usage();
      for (long left = count(); left > 0 && group.usage() == before; ) {
        ScanResult result = scan((int) Math.min(left, 7), LARGE - 1, true);
        assertThat(result.examined()).isPositive();
        left -= result.examined();
      }
      assertThat(before - group.usage()).isBetween(1000L, 2000L);
      assertThat(group.dropCaches()).isEqualTo(203);
    }
  }

  @ParameterizedTest
  @EnumSource
  void noScanFreesMoreThanItsBound(Holder holder) {
    BiConsumer<Integer, Long> put = open(holder);
    SplittableRandom random = new SplittableRandom(2);
    int freed = 0;
    for (int key = 0; key < 2000; key++) {
      put.accept(key, 1L << random.nextInt(20));
      if (key % 4 == 0) {
        long bound = 1 + random.nextLong(1L << random.nextInt(22));
        long before = group.usage();
        freed += scan(1 + random.nextInt(16), bound, random.nextBoolean()).freed();
        assertThat(before - group.usage()).isBetween(0L, bound);
      }
    }
    assertThat(freed).isGreaterThan(500);
    assertThat(group.dropCaches()).isEqualTo(2000 - freed);
    assertThat(group.usage()).isZero();
  }

  @ParameterizedTest
  @EnumSource
  void aScanThatFreesWeightlessObjectsStillUncharges(Holder holder) {
    open(holder).accept(1, 0L);
    uncharges.set(0);
    assertThat(scan(1, Long.MAX_VALUE, true).freed()).isOne();
    assertThat(uncharges.get()).isPositive();
  }

  @ParameterizedTest
  @EnumSource
  void aNeighbourCannotTakeAMinWhateverTheSizes(Holder holder) {
    manager.root().setLimits(Limits.none().withMax(8 * LARGE));
    group.setLimits(Limits.none().withMin(LARGE + 10_000));
    BiConsumer<Integer, Long> put = open(holder);
    put.accept(-1, LARGE);
    for (int key = 0; key < 100; key++) {
      put.accept(key, 600L);
    }
    Group busy = manager.root().child("busy");
    GroupLru<Item> flood =
        GroupLru.create(manager, "flood", (item, urgent) -> Verdict.REMOVE, item -> {});
    for (int i = 0; i < 2000; i++) {
      assertThat(flood.tryAdd(busy, new Item(), 50_000)).isTrue();
    }
    assertThat(group.usage()).isBetween(LARGE + 10_000, LARGE + 59_999);
  }

  @Test
  void aWalkerIsNotAskedAboutAnItemThatMustStay() {
    List<Item> asked = new ArrayList<>();
    GroupLru<Item> lru =
        GroupLru.create(
            registry, "items", (item, urgent) -> asked.add(item) ? Verdict.REMOVE : null, i -> {});
    Item small = new Item();
    lru.add(group, new Item(), LARGE);
    lru.add(group, small, 1);
    assertThat(scan(2, 10, true)).isEqualTo(ScanResult.of(2, 1));
    assertThat(asked).containsExactly(small);
  }

  @Test
  void aWalkerThatStopsBehindSkippedItemsStopsTheScan() {
    Item inUse = new Item();
    GroupLru<Item> lru =
        GroupLru.create(
            registry,
            "items",
            (item, urgent) -> item == inUse ? Verdict.SKIP : Verdict.STOP,
            item -> {});
    lru.add(group, inUse, 1);
    lru.add(group, new Item(), 1);
    assertThat(scan(2, Long.MAX_VALUE, true).isStop()).isTrue();
  }

  @Test
  void aScanOfAMapWhoseLockIsHeldStops() throws Exception {
    AtomicBoolean hang = new AtomicBoolean();
    CountDownLatch hanging = new CountDownLatch(1);
    CountDownLatch release = new CountDownLatch(1);
    // Colliding keys are the only user code that runs under the map's lock.
    class Colliding {
      @Override
      public int hashCode() {
        if (hang.get() && calledByOverflowPut()) {
          hanging.countDown();
          CacheFixture.await(release);
        }
        return 1;
      }

      @Override
      public boolean equals(Object other) {
        return this == other;
      }
    }
    LruMap<Object, Long> map =
        LruMap.<Object, Long>builder(registry, "map").weigher((k, v) -> v).isolated(100, 1, group);
    for (int i = 0; i < 20; i++) {
      map.put(new Colliding(), 1L);
    }
    hang.set(true);
    Future<Boolean> put = CacheFixture.start(() -> map.put(new Colliding(), 1L));
    CacheFixture.await(hanging);
    ScanResult result = scan(1, Long.MAX_VALUE, true);
    release.countDown();
    assertThat(result.isStop()).isTrue();
    assertThat(CacheFixture.finish(put)).isTrue();
  }

  private static boolean calledByOverflowPut() {
    return StackWalker.getInstance()
        .walk(frames -> frames.anyMatch(frame -> frame.getMethodName().equals("addToOverflow")));
  }

  private BiConsumer<Integer, Long> open(Holder holder) {
    var maps = LruMap.<Integer, Long>builder(registry, "map").weigher((k, v) -> v).entryOverhead(0);
    return switch (holder) {
      case SHARED_MAP -> maps.shared(10_000, group)::put;
      case ISOLATED_MAP -> maps.isolated(10_000, 3, group)::put;
      case GROUP_LRU -> {
        GroupLru<Item> lru =
            GroupLru.create(registry, "items", (item, urgent) -> Verdict.REMOVE, item -> {});
        yield (key, bytes) -> lru.tryAdd(group, new Item(), bytes);
      }
      case REPLY_CACHE -> {
        ReplyCache<Integer, Long> replies =
            ReplyCache.<Integer, Long>builder(registry, "replies")
                .minimumAge(Duration.ZERO)
                .initialCapacity(10_000)
                .weigher((key, reply) -> reply)
                .build(group);
        yield (key, bytes) -> replies.execute(key, () -> bytes);
      }
    };
  }

  private long count() {
    return shrinkers.get(0).count(group);
  }

  private ScanResult scan(int maxObjects, long maxBytes, boolean urgent) {
    ScanRequest request = ScanRequest.of(group, maxObjects, Long.MAX_VALUE, urgent);
    return shrinkers.get(0).scan(request.withMaxBytes(maxBytes));
  }

  private Registration spy(Registration registration) {
    return proxy(
        Registration.class,
        (self, method, args) -> {
          Object result = method.invoke(registration, args);
          return result instanceof Account account ? spy(account) : result;
        });
  }

  private Account spy(Account account) {
    return proxy(
        Account.class,
        (self, method, args) -> {
          uncharges.addAndGet(method.getName().equals("uncharge") ? 1 : 0);
          return method.invoke(account, args);
        });
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
