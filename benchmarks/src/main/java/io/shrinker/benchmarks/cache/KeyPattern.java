package io.shrinker.benchmarks.cache;

/** Turns consecutive numbers into distinct keys, whose values are also their hash codes. */
enum KeyPattern {
  /** Scattered, so that no table sees them in order. */
  RANDOM,
  /** Alike in their low bits, as addresses and offsets are. They repeat after 4 million. */
  MULTIPLES_OF_1024,
  /** Multiples of the constant that many tables multiply by. */
  MULTIPLES_OF_GOLDEN_RATIO;

  int key(int number) {
    if (this == RANDOM) {
      int key = number * 0x2C1B3C6D;
      key = (key ^ (key >>> 15)) * 0x297A2D39;
      return key ^ (key >>> 15);
    }
    return number * (this == MULTIPLES_OF_1024 ? 1024 : 0x9E3779B1);
  }
}
