package io.shrinker.lru.policy;

/** Packs the epoch of a node's last use and its frequency into 16 bits. */
final class AccessBits {
  /**
   * A higher frequency gains little on steady loads and is slower to let go of an old working set.
   */
  static final int MAX_FREQUENCY = 3;

  private static final int FREQUENCY_BITS = 2;
  private static final int EPOCH_MASK = (1 << (Short.SIZE - FREQUENCY_BITS)) - 1;

  private AccessBits() {}

  static short of(int epoch, int frequency) {
    return (short) ((epoch << FREQUENCY_BITS) | frequency);
  }

  static int frequency(short accessBits) {
    return accessBits & MAX_FREQUENCY;
  }

  static short withFrequency(short accessBits, int frequency) {
    return (short) ((accessBits & ~MAX_FREQUENCY) | frequency);
  }

  /** Returns the epochs since the last use. It wraps after about 1,000 turnovers of the cache. */
  static int age(short accessBits, int epoch) {
    return (epoch - (accessBits >> FREQUENCY_BITS)) & EPOCH_MASK;
  }
}
