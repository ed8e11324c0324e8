package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.GroupLru.Verdict;
import io.shrinker.lru.list.ListNodes;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Runs each operation with no stack left, then with one frame more, and so on until it succeeds.
 * Another thread must then find the structure whole.
 */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class HolderOverflowTest {
  private static final int KEYS = 64;
  private static final List<Verdict> VERDICTS = List.of(Verdict.values());

  /** Boxed already, so that a call can count its run and return without another call. */
  private static final Integer ONE = 1;

  private static final class Item extends GroupLru.Node {}

  private final MemoryManager manager = MemoryManager.builder().watchHeap(false).build();
  private final Group group = manager.root();
  private final ShallowEngine engine = new ShallowEngine();
  private final ScanRequest scanFew = ScanRequest.of(group, 3, Long.MAX_VALUE, true);
  private int step;
  private int overflows;
  private int successes;

  @AfterEach
  void nothingWasUnchargedTwice() {
    manager.close();
    assertThat(overflows).isPositive();
    assertThat(engine.lowestBalance).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anLruMapStaysWhole(boolean isolated) throws Exception {
    var builder = LruMap.<Long, Integer>builder(engine, "map").weigher((k, v) -> v % 7);
    LruMap<Long, Integer> map =
        isolated ? builder.isolated(KEYS, 1, group) : builder.shared(KEYS, group);
    List<IntConsumer> operations =
        List.of(
            i -> map.put(key(KEYS + i), i),
            i -> map.put(key(i % KEYS), i),
            i -> map.remove(key(i % KEYS)),
            i -> engine.shrinker.scan(scanFew),
            i -> map.clear());
    for (IntConsumer operation : operations) {
      overflowAtEachDepth(
          () -> IntStream.range(0, KEYS).forEach(i -> map.put(key(i), i)), operation);
      engine.drop();
      assertThat(map.size()).isZero();
      assertThat(IntStream.range(0, KEYS + step)).allMatch(i -> map.get(key(i)) == null);
      assertThat(IntStream.range(0, KEYS)).allMatch(i -> map.put(key(i), i));
      assertThat(IntStream.range(0, KEYS)).allMatch(i -> i.equals(map.remove(key(i))));
    }
  }

  /** Half of the keys share a hash code, and so fill a chain and overflow it. */
  private static long key(int id) {
    return (long) id << 32 | (id % 2 == 0 ? id : 0);
  }

  @Test
  void aGroupLruStaysWhole() throws Exception {
    AtomicInteger disposed = new AtomicInteger();
    GroupLru<Item> lru =
        GroupLru.create(
            engine, "items", (item, urgent) -> Verdict.REMOVE, i -> disposed.incrementAndGet());
    Item[] items = IntStream.range(0, KEYS).mapToObj(i -> new Item()).toArray(Item[]::new);
    List<IntConsumer> operations =
        List.of(
            i -> lru.tryAdd(group, items[i % KEYS], 5),
            i -> lru.remove(items[i % KEYS]),
            i -> lru.touch(items[i % KEYS]),
            i -> lru.walk(group, 2, (item, urgent) -> VERDICTS.get(i % VERDICTS.size())),
            i -> engine.shrinker.scan(scanFew));
    for (IntConsumer operation : operations) {
      overflowAtEachDepth(
          () -> IntStream.range(0, KEYS / 2).forEach(i -> lru.add(group, items[2 * i], 5)),
          operation);
      long listed = IntStream.range(0, KEYS).filter(i -> ListNodes.isListed(items[i])).count();
      assertThat(lru.size(group)).isEqualTo(engine.shrinker.count(group)).isEqualTo(listed);
      disposed.set(0);
      engine.drop();
      assertThat(disposed.get()).isEqualTo(listed);
      assertThat(items).noneMatch(ListNodes::isListed);
    }
    lru.close();
  }

  @Test
  void aReplyCacheLeavesNoCallRunning() throws Exception {
    ReplyCache<Long, Integer> cache =
        ReplyCache.<Long, Integer>builder(engine, "replies")
            .minimumAge(Duration.ZERO)
            .maximumCapacity(4 * KEYS)
            .weigher((key, reply) -> 10)
            .build(group);
    List<IntConsumer> operations =
        List.of(
            i -> cache.execute(key(i), () -> i),
            i -> cache.execute(key(i), () -> descend(100, i)),
            i -> engine.shrinker.scan(scanFew));
    for (IntConsumer operation : operations) {
      overflowAtEachDepth(
          () -> IntStream.range(0, 4 * KEYS).forEach(i -> cache.execute(~key(i), () -> i)),
          operation);
      assertThat(IntStream.range(0, step))
          .allMatch(i -> i.equals(cache.tryExecute(key(i), () -> i, () -> -1)));
      engine.drop();
      assertThat(cache.size()).isZero();
    }
  }

  private static int descend(int frames, int result) {
    return frames == 0 ? result : descend(frames - 1, result);
  }

  @Test
  void aReplyIsKeptOnceItsCallHasReturned() throws Exception {
    ReplyCache<Integer, Integer> cache =
        ReplyCache.<Integer, Integer>builder(engine, "replies")
            .initialCapacity(100_000)
            .build(group);
    int[] runs = new int[100_000];
    overflowAtEachDepth(() -> {}, i -> cache.execute(i, () -> runs[i]++ == 0 ? ONE : null));
    assertThat(IntStream.range(0, step))
        .allMatch(i -> cache.tryExecute(i, () -> runs[i] == 0 ? ONE : -1, () -> -1).equals(ONE));
  }

  @Test
  void aFrontCacheGivesNoStaleValue() throws Exception {
    int[] table = new int[2];
    FrontCache<Integer, Integer> front = FrontCache.of(key -> table[key]);
    overflowAtEachDepth(() -> {}, i -> front.get(i % 2));
    IntConsumer change =
        i -> {
          table[i % 2] = i;
          front.invalidate(i % 2);
          assertThat(front.get(i % 2) == i).isTrue();
        };
    overflowAtEachDepth(() -> {}, change);
  }

  /** The first round has all the stack, since a class whose initializer overflows is lost. */
  private void overflowAtEachDepth(Runnable fill, IntConsumer operation) throws Exception {
    FutureTask<Void> task =
        new FutureTask<>(
            () -> {
              fill.run();
              IntStream.range(0, 2 * KEYS).forEach(i -> operation.accept(step++));
              for (int round = 0; round < 2; round++) {
                fill.run();
                successes = 0;
                dive(operation);
              }
            },
            null);
    Thread thread = new Thread(null, task, "overflowing", 256 << 10);
    thread.setDaemon(true);
    thread.start();
    task.get(30, TimeUnit.SECONDS);
  }

  @SuppressWarnings("InfiniteRecursion") // It is meant to reach the end of the stack.
  private void dive(IntConsumer operation) {
    try {
      dive(operation);
    } catch (StackOverflowError bottom) {
      // The operations begin here.
    }
    if (successes < KEYS) {
      try {
        operation.accept(step++);
        successes++;
      } catch (StackOverflowError expected) {
        overflows++;
        successes = 0;
      }
    }
  }

  /**
   * Stands in for the manager with methods that call nothing. An overflow comes at an operation's
   * deepest point first, and the real account is so deep that it would hide the holder's own code.
   */
  private final class ShallowEngine implements ShrinkerRegistry, Registration, Account {
    private final Future<?> timer = new CompletableFuture<>();
    private Shrinker shrinker;
    private long balance;
    private long lowestBalance;

    void drop() {
      ScanRequest all = ScanRequest.of(group, 10_000, Long.MAX_VALUE, true);
      assertThat(shrinker.scan(all).isStop()).isFalse();
    }

    @Override
    public Registration register(String name, Shrinker holder, ShrinkerOptions options) {
      shrinker = holder;
      return this;
    }

    @Override
    public boolean tryCharge(long bytes) {
      balance += bytes;
      return true;
    }

    @Override
    public void charge(long bytes) {
      balance += bytes;
    }

    @Override
    public void uncharge(long bytes) {
      balance -= bytes;
      lowestBalance = balance < lowestBalance ? balance : lowestBalance;
    }

    @Override
    public Account account(Group of) {
      return this;
    }

    @Override
    public Group root() {
      return group;
    }

    @Override
    public LongSupplier clock() {
      return () -> 0;
    }

    @Override
    public Future<?> schedule(Duration delay, Runnable task) {
      return timer;
    }

    @Override
    public Executor executor() {
      return Runnable::run;
    }

    @Override
    public int id() {
      return 0;
    }

    @Override
    public boolean inEmergency() {
      return false;
    }

    @Override
    public boolean isClosed() {
      return false;
    }

    @Override
    public void markNonEmpty() {}

    @Override
    public void every(Duration period, Runnable maintenance) {}

    @Override
    public void onClose(Runnable action) {}

    @Override
    public void close() {}

    @Override
    public void addGroupListener(GroupListener listener) {}

    @Override
    public void removeGroupListener(GroupListener listener) {}
  }
}
