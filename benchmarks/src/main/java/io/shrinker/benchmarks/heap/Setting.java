package io.shrinker.benchmarks.heap;

/** What the contenders of one comparison have in common. */
record Setting(
    String home,
    String version,
    String collector,
    String heap,
    String value,
    String threads,
    String tenants,
    int run) {
  @Override
  public String toString() {
    return String.format("JDK %s %-10s %s #%d", version, collector, shape(), run);
  }

  Setting with(String newHeap, String newThreads) {
    return new Setting(home, version, collector, newHeap, value, newThreads, tenants, run);
  }

  /** Returns all but the JVM and the run. */
  String shape() {
    return "heap %s value %s threads %s tenants %s".formatted(heap, value, threads, tenants);
  }
}
