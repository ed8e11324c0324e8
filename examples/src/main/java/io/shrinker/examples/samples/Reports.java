package io.shrinker.examples.samples;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;

/** A cache with its own weigher and expiry, whose values stay charged while they are being sent. */
public final class Reports {
  private Reports() {}

  static ShrinkableCache<String, byte[]> create(ShrinkerRegistry memory) {
    ShrinkableCache<String, byte[]> reports =
        ShrinkableCache.<String, byte[]>builder(memory, "reports")
            .weigher((name, body) -> 64L + name.length() + body.length)
            .expireAfterWrite(Duration.ofMinutes(10))
            .recordStats()
            .build();
    return reports;
  }

  static boolean send(
      ShrinkableCache<String, byte[]> reports, Group tenant, String name, OutputStream out)
      throws IOException {
    try (CacheView.Pin<byte[]> pin = reports.in(tenant).pin(name)) {
      if (pin == null) {
        return false;
      }
      out.write(pin.value());
      return true;
    }
  }
}
