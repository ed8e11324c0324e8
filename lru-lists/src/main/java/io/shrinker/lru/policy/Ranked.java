package io.shrinker.lru.policy;

import org.jspecify.annotations.Nullable;

/** What a {@link Policy} keeps in each entry. */
public class Ranked {
  static final byte DETACHED = 0;
  static final byte PROBATION = 1;
  static final byte MAIN = 2;

  /** The key's hash, well mixed in its high bits. */
  public final int hash;

  @Nullable Ranked next;
  byte place;
  byte uses;

  /** Creates an entry that no policy holds yet. */
  protected Ranked(int hash) {
    this.hash = hash;
  }
}
