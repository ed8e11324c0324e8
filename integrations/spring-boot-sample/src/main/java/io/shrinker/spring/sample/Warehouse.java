package io.shrinker.spring.sample;

import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Stands in for a database. It numbers its reads, so that an answer shows if it was cached. */
@Component
class Warehouse {
  private static final int PICTURE_BYTES = 32 * 1024;

  private final AtomicLong reads = new AtomicLong();

  /** Returns the product, or null if the ID is negative. */
  @Nullable Product product(String tenant, int id) {
    String label = read(tenant, "product", id);
    return id < 0 ? null : new Product(label, new byte[PICTURE_BYTES]);
  }

  String read(String tenant, String kind, int id) {
    return "%s %d of %s, read %d\n".formatted(kind, id, tenant, reads.incrementAndGet());
  }

  long reads() {
    return reads.get();
  }

  @SuppressWarnings("ArrayRecordComponent") // The picture only gives a product its weight.
  record Product(String label, byte[] picture) {}
}
