package io.shrinker.benchmarks.cache;

import java.util.Arrays;
import java.util.SplittableRandom;

/** Byte arrays of 16 B to 4 KiB, log-uniform. They are reused, so a put costs no allocation. */
final class VariedValues {
  /** About what any cache adds to a value. */
  private static final int ENTRY_OVERHEAD = 80;

  private static final byte[][] VALUES =
      new SplittableRandom(3)
          .doubles(1 << 12, 4, 12)
          .mapToObj(bits -> new byte[(int) Math.pow(2, bits)])
          .toArray(byte[][]::new);

  private VariedValues() {}

  static byte[] at(int index) {
    return VALUES[index & (VALUES.length - 1)];
  }

  static int weigh(Object unusedKey, Object value) {
    return ((byte[]) value).length + ENTRY_OVERHEAD;
  }

  /** Returns the weight of that many entries of the mean size. */
  static long weightOf(int entries) {
    return entries
        * Arrays.stream(VALUES).mapToLong(value -> weigh(0, value)).sum()
        / VALUES.length;
  }
}
