package io.shrinker.examples.samples;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;

/** Two tenants share one cache and one limit, and the busy one cannot push out the quiet one. */
public final class QuickStart {
  private QuickStart() {}

  public static void main(String[] args) {
    try (MemoryManager memory = MemoryManager.create()) {
      var pages = ShrinkableCache.<String, byte[]>builder(memory, "pages").build();
      memory.root().setLimits(Limits.none().withMax(8 << 20)); // 8 MiB for all tenants
      Group quiet = memory.root().child("quiet");
      Group busy = memory.root().child("busy");
      quiet.setLimits(Limits.none().withMin(1 << 20)); // 1 MiB that no neighbour can take

      pages.in(quiet).put("/home", new byte[50_000]);
      for (int i = 0; i < 10_000; i++) { // 500 MB pass through, each page loaded on a miss
        pages.in(busy).get("/item/" + i, url -> new byte[50_000]);
      }
      System.out.println(pages.in(quiet).getIfPresent("/home") != null); // true
      System.out.println(memory.root().usage()); // just under 8 MiB
    }
  }
}
