module example {
  requires io.shrinker.core;
  requires io.shrinker.lru;
}
