/** Reclaimable lists, caches and maps. */
@SuppressWarnings("module") // The target of the qualified export is compiled later.
module io.shrinker.lru {
  requires static com.google.errorprone.annotations;
  requires transitive io.shrinker.api;
  requires com.google.common;
  requires org.slf4j;
  requires static java.desktop;
  requires static java.xml;
  requires static jdk.management;

  uses io.shrinker.api.TypeWeigher;

  exports io.shrinker.lru;
  exports io.shrinker.lru.weight to
      io.shrinker.adapter;
}
