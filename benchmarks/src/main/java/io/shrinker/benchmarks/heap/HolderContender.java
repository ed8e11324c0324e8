package io.shrinker.benchmarks.heap;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.cache.CacheBuilder;
import io.shrinker.api.Group;
import io.shrinker.caffeine.CaffeineAdapter;
import io.shrinker.core.MemoryManager;
import io.shrinker.guava.GuavaAdapter;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.GroupLru;
import io.shrinker.lru.ShrinkableCache;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongSupplier;

/**
 * A holder that must see each removal, under a default manager. The collector cannot take its
 * entries, so it survives a spike only if reclaim is fast enough.
 */
final class HolderContender implements HeapContender {
  /** The key, the array's header, the item and the map's node. */
  private static final int ITEM_OVERHEAD = 120;

  private final MemoryManager manager = MemoryManager.create();
  private final Group group = manager.root().child("busy");
  private final LongAdder removals = new LongAdder();
  private final BiFunction<Integer, Function<Integer, byte[]>, byte[]> getOrLoad;
  private final long entryBytes;

  /** An attached cache is charged only now and then, so its group's usage would lag. */
  private LongSupplier bytes = group::usage;

  HolderContender(String name, int valueBytes) {
    entryBytes = (long) valueBytes + ITEM_OVERHEAD;
    getOrLoad =
        switch (name) {
          case "group-lru" -> groupLru();
          case "listener" -> cacheWithListener();
          case "attached-caffeine" -> attachedCaffeine();
          case "attached-guava" -> attachedGuava();
          default -> throw new IllegalArgumentException("no such holder: " + name);
        };
  }

  private static final class Item extends GroupLru.Node {
    final Integer key;
    final byte[] value;

    Item(Integer key, byte[] value) {
      this.key = key;
      this.value = value;
    }
  }

  private BiFunction<Integer, Function<Integer, byte[]>, byte[]> groupLru() {
    Map<Integer, Item> index = new ConcurrentHashMap<>();
    GroupLru<Item> lru =
        GroupLru.create(
            manager,
            "items",
            (item, urgent) -> GroupLru.Verdict.REMOVE,
            item -> index.remove(item.key, item));
    return (key, loader) -> {
      Item item = index.get(key);
      if (item != null) {
        lru.touch(item);
        return item.value;
      }
      item = new Item(key, loader.apply(key));
      if (index.putIfAbsent(key, item) == null && !lru.tryAdd(group, item, entryBytes)) {
        index.remove(key, item);
      }
      return item.value;
    };
  }

  private BiFunction<Integer, Function<Integer, byte[]>, byte[]> cacheWithListener() {
    CacheView<Integer, byte[]> view =
        ShrinkableCache.<Integer, byte[]>builder(manager, "values")
            .removalListener((tenant, key, value, cause) -> removals.increment())
            .build()
            .in(group);
    return (key, loader) -> Objects.requireNonNull(view.get(key, loader));
  }

  private BiFunction<Integer, Function<Integer, byte[]>, byte[]> attachedCaffeine() {
    // The bound is never reached. Without one, Caffeine keeps no order to evict in.
    Cache<Integer, byte[]> cache = Caffeine.newBuilder().maximumSize(Jvm.HEAP / 64).build();
    CaffeineAdapter.attach(manager, group, "values", cache);
    bytes = () -> cache.estimatedSize() * entryBytes;
    return cache::get;
  }

  private BiFunction<Integer, Function<Integer, byte[]>, byte[]> attachedGuava() {
    com.google.common.cache.Cache<Integer, byte[]> cache = CacheBuilder.newBuilder().build();
    GuavaAdapter.attach(manager, group, "values", cache);
    bytes = () -> cache.size() * entryBytes;
    return cache.asMap()::computeIfAbsent;
  }

  @Override
  public byte[] get(Integer key, Function<Integer, byte[]> loader) {
    return getOrLoad.apply(key, loader);
  }

  @Override
  public long bytes() {
    return bytes.getAsLong();
  }

  @Override
  public void describe(Line line) {
    ShrinkerContender.describe(manager.heapStats().orElseThrow(), line);
    if (removals.sum() > 0) {
      line.put("removalsHeard", removals.sum());
    }
  }
}
