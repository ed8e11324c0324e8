/** The engine: groups, accounting, bitmaps, reclaim and pressure sources. */
module io.shrinker.core {
  requires static com.google.errorprone.annotations;
  requires transitive io.shrinker.api;
  requires com.google.common;
  requires org.slf4j;
  requires roaringbitmap;
  requires jdk.management;
  requires static jdk.jfr;

  exports io.shrinker.core;
}
