/** What a library needs to become reclaimable. */
@SuppressWarnings("module") // The modules below are built after this one.
module io.shrinker.api {
  requires transitive org.jspecify;

  exports io.shrinker.api;
  exports io.shrinker.api.internal to
      io.shrinker.adapter,
      io.shrinker.core,
      io.shrinker.lru,
      io.shrinker.micrometer;
}
