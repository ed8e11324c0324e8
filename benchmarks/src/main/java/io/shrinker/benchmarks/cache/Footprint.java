package io.shrinker.benchmarks.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.benchmarks.harness.Ratios;
import io.shrinker.benchmarks.harness.Zipf;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** The heap that caches hold beyond their keys and values, read after full collections. */
@SuppressWarnings("ReachabilityFenceUsage") // After a throw there is no figure to protect.
public final class Footprint {
  private static final int TENANTS = 20_000;
  private static final Integer VALUE = 1000;

  private Footprint() {}

  /** Prints the bytes for an entry at several sizes, and for a tenant. */
  public static void run(boolean quick, List<String> unused) {
    for (int entries : quick ? List.of(100_000) : List.of(65_536, 100_000, 350_000)) {
      Integer[] keys = new SplittableRandom(1).ints(8L * entries).boxed().toArray(Integer[]::new);
      Map<String, Double> bytes = new LinkedHashMap<>();
      for (String contender : List.of("shrinker", "caffeine-same-thread", "cache2k", "guava")) {
        bytes.put(contender, bytesPerEntry(contender, entries, keys));
      }
      Ratios.print("Bytes an entry after much eviction, " + entries + " entries", bytes);
    }
    Map<String, Double> bytes = new LinkedHashMap<>();
    double withAccount = bytesPerView();
    bytes.put("shrinker", withAccount);
    bytes.put("less its account", withAccount - bytesPerAccount());
    bytes.put("caffeine-same-thread", bytesPerCaffeine());
    Ratios.print("Bytes for a tenant with one entry", bytes);
  }

  private static double bytesPerEntry(String contender, int entries, Integer[] keys) {
    Zipf zipf = new Zipf(keys.length, 0.7);
    SplittableRandom random = new SplittableRandom(2);
    Store store = Store.of(contender, entries);
    long before = liveBytes();
    for (int i = 0; i < 2 * keys.length; i++) {
      Integer key = keys[zipf.next(random)];
      if (store.get().apply(key) == null) {
        store.put().accept(key, VALUE);
      }
    }
    store.settle().run();
    long after = liveBytes();
    Reference.reachabilityFence(zipf);
    int held = 0;
    for (Integer key : keys) {
      held += store.get().apply(key) == null ? 0 : 1;
    }
    return (double) (after - before) / held;
  }

  /** Counts the view, its entry and its account, but not the group, which caches share. */
  private static double bytesPerView() {
    try (MemoryManager manager = MemoryManager.create()) {
      ShrinkableCache<Integer, Integer> cache = Store.cacheOf(manager);
      return bytesPerGroup(manager, group -> cache.in(group).put(VALUE, VALUE));
    }
  }

  /** Counts what the manager keeps for any shrinker that has charged a group. */
  private static double bytesPerAccount() {
    Shrinker idle =
        new Shrinker() {
          @Override
          public long count(Group group) {
            return 0;
          }

          @Override
          public ScanResult scan(ScanRequest request) {
            return ScanResult.of(0, 0);
          }
        };
    try (MemoryManager manager = MemoryManager.create()) {
      Registration registration = manager.register("idle", idle);
      return bytesPerGroup(manager, group -> registration.account(group).charge(1));
    }
  }

  private static double bytesPerGroup(MemoryManager manager, Consumer<Group> use) {
    List<Group> groups =
        IntStream.range(0, TENANTS).mapToObj(i -> manager.root().child("t" + i)).toList();
    long before = liveBytes();
    groups.forEach(use);
    double bytes = (double) (liveBytes() - before) / TENANTS;
    Reference.reachabilityFence(groups);
    return bytes;
  }

  private static double bytesPerCaffeine() {
    Object[] caches = new Object[TENANTS];
    long before = liveBytes();
    for (int i = 0; i < TENANTS; i++) {
      Cache<Integer, Integer> cache =
          Caffeine.newBuilder().maximumSize(1000).executor(Runnable::run).build();
      cache.put(VALUE, VALUE);
      caches[i] = cache;
    }
    double bytes = (double) (liveBytes() - before) / TENANTS;
    Reference.reachabilityFence(caches);
    return bytes;
  }

  private static long liveBytes() {
    long least = Long.MAX_VALUE;
    for (int i = 0; i < 4; i++) {
      System.gc(); // Some collectors leave dead space unless they are asked several times.
      least = Math.min(least, ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed());
    }
    return least;
  }
}
