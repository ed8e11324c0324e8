package io.shrinker.examples.samples;

import io.shrinker.lru.FrontCache;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A locked table of flows, which most packets of a burst never reach. */
final class Routes {
  record Flow(int source, int destination, int sourcePort, int destinationPort, int protocol) {}

  private final Map<Flow, String> table = Collections.synchronizedMap(new HashMap<>());
  private final FrontCache<Flow, String> front = FrontCache.of(table::get);

  @Nullable String backendOf(Flow flow) {
    return front.get(flow);
  }

  void route(Flow flow, String backend) {
    table.put(flow, backend);
    front.invalidate(flow); // after the change, never before
  }
}
