/** Meters for caches, groups, reclaim and the heap budget. */
@SuppressWarnings(
    "requires-transitive-automatic") // Micrometer has a fixed name, but no descriptor.
module io.shrinker.micrometer {
  requires transitive io.shrinker.core;
  requires transitive io.shrinker.lru;
  requires transitive micrometer.core;
  requires com.google.common;
  requires static com.google.errorprone.annotations;

  exports io.shrinker.micrometer;
}
