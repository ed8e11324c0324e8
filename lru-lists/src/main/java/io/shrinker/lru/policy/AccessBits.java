package io.shrinker.lru.policy;

/** Packs the epoch of an entry's last use and its count of uses into 16 bits. */
final class AccessBits {
  /** A higher count gains little on steady loads and is slower to let go of an old working set. */
  static final int MAX_USES = 3;

  private static final int USE_BITS = 2;
  private static final int EPOCH_MASK = (1 << (Short.SIZE - USE_BITS)) - 1;

  private AccessBits() {}

  static short of(int epoch, int uses) {
    return (short) ((epoch << USE_BITS) | uses);
  }

  static int uses(short mark) {
    return mark & MAX_USES;
  }

  static short withUses(short mark, int uses) {
    return (short) ((mark & ~MAX_USES) | uses);
  }

  /** Returns the epochs since the last use. It wraps after about 1,000 turnovers of the cache. */
  static int age(short mark, int epoch) {
    return (epoch - (mark >> USE_BITS)) & EPOCH_MASK;
  }
}
