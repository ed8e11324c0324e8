package io.shrinker.examples.replay;

import java.util.List;

/**
 * The result of one capacity. Amounts are in the replay's {@link Unit}.
 *
 * @param tenants busiest first
 */
record ReplayResult(long capacity, Scores scores, List<Tenant> tenants, Timeline timeline) {
  /** One tenant's scores, what it held at the end and at most, and its refused inserts. */
  record Tenant(String name, Scores scores, long held, long peak, long refused) {}

  long held() {
    return tenants.stream().mapToLong(Tenant::held).sum();
  }

  long refused() {
    return tenants.stream().mapToLong(Tenant::refused).sum();
  }
}
