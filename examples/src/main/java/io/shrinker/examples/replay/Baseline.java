package io.shrinker.examples.replay;

/** A cache to compare with. Public, because {@link RepeatableCaffeine} uses two class loaders. */
public interface Baseline {
  /** Returns whether the key was held, and inserts it if not. */
  boolean request(int tenant, String key, long weight);
}
