package io.shrinker.benchmarks.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.benchmarks.cache.StoreSpec.Features;
import io.shrinker.benchmarks.harness.Arguments;
import io.shrinker.benchmarks.harness.Ratios;
import io.shrinker.benchmarks.harness.Zipf;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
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
  private static final List<String> ROWS = List.of("entry", "entry-expiry", "tenant", "emptied");
  private static final List<String> CONTENDERS =
      List.of(Store.OURS, "caffeine-same-thread", "cache2k", "guava");

  /** Fewer than {@link #TENANTS}, as each is filled first. */
  private static final int EMPTIED_TENANTS = 4000;

  private static final int ENTRIES_BEFORE_EMPTYING = 25;

  private Footprint() {}

  /** Runs the rows named, or all; {@code --help} lists them. */
  public static void run(boolean quick, List<String> words) {
    if (words.contains("--help")) {
      System.out.println("Usage: scripts/bench [--quick] footprint [ROW...] [contenders=NAME,...]");
      System.out.println("Rows: " + String.join(" ", ROWS));
      System.out.println("Contenders, for the rows of entries: " + String.join(",", CONTENDERS));
      return;
    }
    List<String> contenders =
        new Arguments(Arguments.named(words), List.of("contenders"))
            .among("contenders", CONTENDERS);
    List<String> rows = Arguments.unnamed(words);
    for (String row : rows.isEmpty() ? ROWS : rows) {
      switch (row) {
        case "entry" -> printEntries(quick, contenders, Features.PLAIN);
        case "entry-expiry" -> printEntries(quick, contenders, Features.EXPIRY_AND_STATS);
        case "tenant" -> printTenant();
        case "emptied" -> printEmptiedTenant();
        default -> throw new IllegalArgumentException("no row '" + row + "' among " + ROWS);
      }
    }
  }

  private static void printEntries(boolean quick, List<String> contenders, Features features) {
    for (int entries : quick ? List.of(65_536) : List.of(65_536, 100_000, 350_000)) {
      StoreSpec spec = new StoreSpec(entries, StoreSpec.HELD_VIEW, features);
      Integer[] keys = new SplittableRandom(1).ints(8L * entries).boxed().toArray(Integer[]::new);
      Map<String, Double> bytes = new LinkedHashMap<>();
      for (String contender : contenders) {
        bytes.put(contender, bytesPerEntry(contender, spec, keys));
      }
      String with = spec.hasExpiryAndStats() ? ", with expiry and stats" : "";
      Ratios.print("Bytes an entry after much eviction, " + entries + " entries" + with, bytes);
    }
  }

  private static void printTenant() {
    Map<String, Double> bytes = new LinkedHashMap<>();
    double withAccount = bytesPerView();
    bytes.put("shrinker", withAccount);
    bytes.put("less its account", withAccount - bytesPerAccount());
    bytes.put("caffeine-same-thread", bytesPerCaffeine());
    Ratios.print("Bytes for a tenant with one entry", bytes);
  }

  private static void printEmptiedTenant() {
    for (Features features : List.of(Features.PLAIN, Features.EXPIRY_AND_STATS)) {
      Map<String, Double> bytes = new LinkedHashMap<>();
      bytes.put("evicted", bytesPerEmptiedView(features, view -> {}));
      bytes.put("invalidated", bytesPerEmptiedView(features, CacheView::invalidateAll));
      String with = features == Features.PLAIN ? "" : ", with expiry and stats";
      Ratios.print("Bytes for a tenant whose entries have all gone" + with, bytes);
    }
  }

  /**
   * Fills each tenant in turn under one small max, and then applies the action to it. Later tenants
   * and a last reclaim evict what the action leaves. Does not count the group.
   */
  private static double bytesPerEmptiedView(
      Features features, Consumer<CacheView<Integer, Object>> action) {
    try (MemoryManager manager = MemoryManager.create()) {
      ShrinkableCache<Integer, Object> cache = Store.cacheOf(manager, features);
      Group parent = manager.root().child("all");
      long max = Store.chargeFor(10 * ENTRIES_BEFORE_EMPTYING, cache.in(parent));
      parent.setLimits(Limits.none().withMax(max));
      List<Group> groups =
          IntStream.range(0, EMPTIED_TENANTS).mapToObj(i -> parent.child("t" + i)).toList();
      long before = liveBytes();
      for (Group group : groups) {
        for (int key = 0; key < ENTRIES_BEFORE_EMPTYING; key++) {
          var unused = cache.in(group).get(key, absent -> Store.VALUE);
        }
        action.accept(cache.in(group));
      }
      parent.reclaim(Long.MAX_VALUE);
      double bytes = (double) (liveBytes() - before) / groups.size();
      if (cache.size() != 0) {
        throw new IllegalStateException("reclaim left " + cache.size() + " entries");
      }
      return bytes;
    }
  }

  private static double bytesPerEntry(String contender, StoreSpec spec, Integer[] keys) {
    int[] ranks = new Zipf(keys.length, 0.7).sample(2 * keys.length, new SplittableRandom(2));
    Store store = Store.of(contender, spec);
    long before = liveBytes();
    for (int rank : ranks) {
      Integer key = keys[rank];
      if (store.get().apply(key) == null) {
        store.put().accept(key, Store.VALUE);
      }
    }
    store.settle().run();
    long after = liveBytes();
    Reference.reachabilityFence(ranks);
    int held = 0;
    for (Integer key : keys) {
      held += store.get().apply(key) == null ? 0 : 1;
    }
    return (double) (after - before) / held;
  }

  /** Counts the view, its entry and its account, but not the group, which caches share. */
  private static double bytesPerView() {
    try (MemoryManager manager = MemoryManager.create()) {
      ShrinkableCache<Integer, Object> cache = Store.cacheOf(manager, Features.PLAIN);
      return bytesPerGroup(manager, group -> cache.in(group).put(Store.VALUE, Store.VALUE));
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
      cache.put(Store.VALUE, Store.VALUE);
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
