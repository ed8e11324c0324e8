/** Reclaimable lists, caches and maps. */
module io.shrinker.lru {
  requires transitive io.shrinker.api;
  requires com.google.common;
  requires org.slf4j;
  requires static jdk.management;

  exports io.shrinker.lru;
}
