package io.shrinker.examples.operate;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.concurrent.locks.LockSupport;

/** The JVM that the commands act on. It obeys lines of input, and ends when they do. */
final class TenantsProgram {
  static final String ODD_TENANT = "a/b\033[2J\n語";
  static final String ODD_MANAGER = "b,\"x\"=*";

  private TenantsProgram() {}

  public static void main(String[] args) throws IOException {
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    MemoryManager second = null;
    System.out.println("ok");
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      switch (line) {
        case "fill" ->
            fill(MemoryManager.builder().offHeapSource("fixed", held -> 1 << 30).build());
        case "open" -> second = MemoryManager.builder().name(ODD_MANAGER).watchHeap(false).build();
        default -> second.close();
      }
      System.out.println("ok");
    }
  }

  private static void fill(MemoryManager memory) {
    ShrinkableCache<Integer, Long> cache =
        ShrinkableCache.<Integer, Long>builder(memory, "pages\033[31m")
            .weigher((key, weight) -> weight)
            .entryOverhead(0)
            .recordStats()
            .build();
    Group root = memory.root();
    for (int i = 0; i < 10_000; i++) {
      cache.in(root.child("crowd").child("t" + i)).put(0, 100L);
    }
    for (String name : new String[] {"acme", "limited", "steady", ODD_TENANT}) {
      for (int key = 0; key < 64; key++) {
        cache.in(root.child(name)).put(key, 64L << 10);
      }
    }
    for (int key = 61; key < 65; key++) {
      cache.in(root.child("steady")).getIfPresent(key);
    }
    root.child("limited").setLimits(Limits.none().withLow(1 << 20));
    Group busy = root.child("busy");
    busy.setLimits(Limits.none().withMax(2 << 20));
    for (int key = -32; key < 0; key++) {
      cache.in(busy).put(key, 64L << 10);
    }
    while (memory.offHeapBudget() == Limits.UNLIMITED) {
      memory.maintain();
    }
    Thread traffic =
        new Thread(
            () -> {
              for (int key = 0; key >= 0; key++) {
                cache.in(busy).put(key, 64L << 10);
                LockSupport.parkNanos(2_000_000);
              }
            });
    traffic.setDaemon(true);
    traffic.start();
  }
}
