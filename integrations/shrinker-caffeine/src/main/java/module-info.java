/** Puts an existing Caffeine cache under a group. */
module io.shrinker.caffeine {
  requires transitive io.shrinker.api;
  requires transitive com.github.benmanes.caffeine;
  requires io.shrinker.adapter;

  exports io.shrinker.caffeine;
}
