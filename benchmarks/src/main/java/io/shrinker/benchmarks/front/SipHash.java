package io.shrinker.benchmarks.front;

/**
 * SipHash-2-4 of two words, under a fixed key. An instance gives one hash. Guava's fills a buffer
 * on the heap for each, which would make the table look slower than it need be.
 */
final class SipHash {
  private static final long KEY_LOW = 0x0706050403020100L;
  private static final long KEY_HIGH = 0x0F0E0D0C0B0A0908L;

  private long a = KEY_LOW ^ 0x736F6D6570736575L;
  private long b = KEY_HIGH ^ 0x646F72616E646F6DL;
  private long c = KEY_LOW ^ 0x6C7967656E657261L;
  private long d = KEY_HIGH ^ 0x7465646279746573L;

  long of(long first, long second) {
    absorb(first);
    absorb(second);
    absorb(16L << 56); // The length in bytes.
    c ^= 0xFF;
    round();
    round();
    round();
    round();
    return a ^ b ^ c ^ d;
  }

  private void absorb(long word) {
    d ^= word;
    round();
    round();
    a ^= word;
  }

  private void round() {
    a += b;
    c += d;
    b = Long.rotateLeft(b, 13) ^ a;
    d = Long.rotateLeft(d, 16) ^ c;
    a = Long.rotateLeft(a, 32) + d;
    c += b;
    b = Long.rotateLeft(b, 17) ^ c;
    d = Long.rotateLeft(d, 21) ^ a;
    c = Long.rotateLeft(c, 32);
  }
}
