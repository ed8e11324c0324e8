package io.shrinker.examples.replay;

/** The scores of the cache and of its three baselines, on the same requests. */
record Scores(Score shared, Score caffeine, Score lru, Score evenSplit) {
  Scores() {
    this(new Score(), new Score(), new Score(), new Score());
  }
}
