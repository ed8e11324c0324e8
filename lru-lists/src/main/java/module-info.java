/** Reclaimable lists, caches and maps. */
module io.shrinker.lru {
  requires transitive io.shrinker.api;
  requires com.google.common;
  requires org.slf4j;

  exports io.shrinker.lru;
}
