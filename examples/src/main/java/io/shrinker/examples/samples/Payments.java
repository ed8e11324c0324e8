package io.shrinker.examples.samples;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.ReplyCache;
import java.time.Duration;
import java.util.function.LongFunction;

/** Takes each payment once, however often its client retries. */
final class Payments implements AutoCloseable {
  private final ReplyCache<String, String> receipts;
  private final LongFunction<String> bank;

  Payments(ShrinkerRegistry memory, Group tenant, LongFunction<String> bank) {
    this.bank = bank;
    receipts =
        ReplyCache.<String, String>builder(memory, "receipts")
            .minimumAge(Duration.ofSeconds(30)) // clients retry for up to 30 s
            .strict() // refuse a new payment rather than forget a recent one
            .build(tenant);
  }

  String pay(String idempotencyKey, long cents) {
    return receipts.execute(idempotencyKey, cents, () -> bank.apply(cents));
  }

  @Override
  public void close() {
    receipts.close();
  }
}
