package io.shrinker.examples.replay;

/** The scores of the cache and of its two baselines, on the same requests. */
record Scores(Score shared, Score lru, Score evenSplit) {
  Scores() {
    this(new Score(), new Score(), new Score());
  }

  void count(boolean sharedHit, boolean lruHit, boolean evenSplitHit, long size) {
    shared.count(sharedHit, size);
    lru.count(lruHit, size);
    evenSplit.count(evenSplitHit, size);
  }
}
