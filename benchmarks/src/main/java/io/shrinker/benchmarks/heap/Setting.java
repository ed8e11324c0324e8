package io.shrinker.benchmarks.heap;

/** What the contenders of one comparison have in common. */
record Setting(String home, String version, String collector, String heap, String value, int run) {
  @Override
  public String toString() {
    return String.format("JDK %s %-10s heap %s value %s #%d", version, collector, heap, value, run);
  }
}
