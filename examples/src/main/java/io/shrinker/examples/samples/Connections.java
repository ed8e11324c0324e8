package io.shrinker.examples.samples;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.LruMap;

/** Tables that track connections in bounded space. */
public final class Connections {
  private Connections() {}

  /** Shows that a flow in use outlives a flood of new ones. */
  public static void main(String[] args) {
    LruMap<String, String> backends = LruMap.shared(10_000);
    backends.put("client-0", "backend-a");
    for (int i = 1; i <= 100_000; i++) {
      backends.put("client-" + i, "backend-b");
      backends.get("client-0"); // a use; peek is not one
    }
    System.out.println(backends.peek("client-0")); // backend-a
    System.out.println(backends.peek("client-1")); // null
  }

  /** Returns a table of sessions that gives way when the tenant needs memory. */
  public static LruMap<String, byte[]> sessions(ShrinkerRegistry memory, Group tenant) {
    return LruMap.<String, byte[]>builder(memory, "sessions")
        .weigher((id, state) -> id.length() + state.length)
        .shared(1_000_000, tenant);
  }
}
