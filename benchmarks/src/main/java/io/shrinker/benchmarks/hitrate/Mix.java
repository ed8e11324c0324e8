package io.shrinker.benchmarks.hitrate;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/**
 * Tenants that share a budget. Their requests are shuffled together, each tenant's in its order.
 *
 * @param slowdown how many times as long the first tenant's loads take as the others'
 */
record Mix(String name, long budget, List<Requests> tenants, int slowdown) {
  Mix(String name, long budget, Requests... tenants) {
    this(name, budget, List.of(tenants), 1);
  }

  Mix withSlowdown(int times) {
    return new Mix(name, budget, tenants, times);
  }

  /** Returns one of the tenants in a budget of its own. */
  Mix alone(int tenant, long bytes) {
    return new Mix(name, bytes, tenants.get(tenant));
  }

  int missCost(int tenant) {
    return tenant == 0 ? slowdown : 1;
  }

  /** Returns the tenant of each request. */
  List<Integer> order() {
    List<Integer> order = new ArrayList<>();
    for (int tenant = 0; tenant < tenants.size(); tenant++) {
      order.addAll(Collections.nCopies(tenants.get(tenant).count(), tenant));
    }
    if (tenants.size() > 1) {
      Collections.shuffle(order, new Random(1));
    }
    return order;
  }
}
