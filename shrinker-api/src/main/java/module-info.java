/** What a library needs to become reclaimable. */
module io.shrinker.api {
  requires transitive org.jspecify;

  exports io.shrinker.api;
}
