/** Puts an existing Guava cache under a group. */
module io.shrinker.guava {
  requires transitive io.shrinker.api;
  requires transitive com.google.common;
  requires io.shrinker.adapter;

  exports io.shrinker.guava;
}
