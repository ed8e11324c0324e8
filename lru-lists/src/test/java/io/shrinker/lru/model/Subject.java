package io.shrinker.lru.model;

import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.GroupLru;
import io.shrinker.lru.GroupLru.Verdict;
import io.shrinker.lru.RemovalCause;
import io.shrinker.lru.ShrinkableCache;
import io.shrinker.lru.model.Item.Holder;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;

/** The real manager and holders, with a clock, an executor and budgets that the test drives. */
final class Subject implements AutoCloseable {
  static final Duration TIME_TO_LIVE = Duration.ofMillis(1_100);

  record Heard(Item item, RemovalCause cause) {}

  final AtomicLong clock = new AtomicLong();
  final AtomicLong heapBudget = new AtomicLong(Limits.UNLIMITED);
  final AtomicLong offHeapBudget = new AtomicLong(Limits.UNLIMITED);
  final Queue<Heard> heard = new ConcurrentLinkedQueue<>();
  final Map<Holder, GroupLru<Item>> lists = new EnumMap<>(Holder.class);
  final MemoryManager manager;

  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final Map<Holder, ShrinkableCache<Integer, Item>> caches = new EnumMap<>(Holder.class);

  Subject(Random random) {
    manager =
        MemoryManager.builder()
            .watchHeap(false)
            .jmx(false)
            .clock(clock::get)
            .executor(tasks::add)
            .callbackDeadline(Duration.ofMinutes(1))
            .heapSource("heap", charged -> heapBudget.get())
            .offHeapSource("off-heap", charged -> offHeapBudget.get())
            .build();
    for (Holder holder : Holder.values()) {
      ShrinkerOptions options =
          ShrinkerOptions.defaults()
              .withOffHeap(holder.isOffHeap())
              .withBatch(random.nextBoolean() ? 128 : 1 + random.nextInt(4))
              .withSeeks(random.nextInt(5));
      if (holder.isCache()) {
        caches.put(holder, newCache(holder, options));
      } else if (holder != Holder.RESERVATION) {
        lists.put(
            holder,
            GroupLru.create(manager, holder.name(), options, Subject::walk, Subject::dispose));
      }
    }
  }

  private ShrinkableCache<Integer, Item> newCache(Holder holder, ShrinkerOptions options) {
    ShrinkableCache.Builder<Integer, Item> builder =
        ShrinkableCache.<Integer, Item>builder(manager, holder.name())
            .options(options)
            .weigher((key, item) -> item.bytes)
            .entryOverhead(0);
    if (holder != Holder.PLAIN_CACHE) {
      builder.removalListener((group, key, item, cause) -> heard.add(new Heard(item, cause)));
    }
    return (holder == Holder.EXPIRING_CACHE ? builder.expireAfterWrite(TIME_TO_LIVE) : builder)
        .build();
  }

  /** Items with an odd key pass for recently used, and go only when reclaim is urgent. */
  private static Verdict walk(Item item, boolean urgent) {
    if (item.uses > 0) {
      return Verdict.SKIP;
    }
    return urgent || item.key % 2 == 0 ? Verdict.REMOVE : Verdict.ROTATE;
  }

  private static void dispose(Item item) {
    Step.check(!item.disposed, () -> "disposed of twice: " + item);
    item.disposed = true;
  }

  CacheView<Integer, Item> view(Holder holder, ModelGroup group) {
    return caches.get(holder).in(group.real);
  }

  /** Returns whether an item that the model holds has left the real holder. */
  boolean hasLost(Item item) {
    return item.isMapped()
        ? !view(item.holder, item.group).asMap().containsKey(item.key)
        : item.disposed;
  }

  /** Does on this thread all that the manager's threads would do by now. */
  void runBackground() {
    runTasks();
    manager.maintain();
    runTasks();
  }

  private void runTasks() {
    for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
      task.run();
    }
  }

  @Override
  public void close() {
    manager.close();
  }
}
