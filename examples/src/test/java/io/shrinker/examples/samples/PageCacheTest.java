package io.shrinker.examples.samples;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import org.junit.jupiter.api.Test;

class PageCacheTest {
  @Test
  void aPageInUseOutlivesAScanButNotADrop() {
    try (MemoryManager memory = MemoryManager.builder().watchHeap(false).build();
        PageCache cache = new PageCache(memory)) {
      Group tenant = memory.root().child("tenant");
      tenant.setLimits(Limits.none().withMax(100 * 1024));
      byte[] hot = cache.read(tenant, 0, number -> new byte[1024]);
      for (long page = 1; page < 1000; page++) {
        cache.read(tenant, page, number -> new byte[1024]);
        assertThat(cache.read(tenant, 0, number -> new byte[1024])).isSameAs(hot);
      }
      assertThat(tenant.usage()).isBetween(90 * 1024L, 100 * 1024L);
      tenant.dropCaches();
      assertThat(cache.read(tenant, 0, number -> new byte[1024])).isNotSameAs(hot);
    }
  }
}
