/** What the Caffeine and Guava adapters share. */
@SuppressWarnings("module") // The targets of the qualified export are compiled later.
module io.shrinker.adapter {
  requires static com.google.errorprone.annotations;
  requires transitive io.shrinker.api;
  requires io.shrinker.lru;
  requires com.google.common;

  exports io.shrinker.adapter to
      io.shrinker.caffeine,
      io.shrinker.guava;
}
