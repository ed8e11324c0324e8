package io.shrinker.benchmarks.front;

import java.util.SplittableRandom;

/** The 5-tuple of a packet. */
record Flow(int source, int destination, int sourcePort, int destinationPort, int protocol) {
  /** Returns a new object for that client's connection to one of 16 servers. */
  static Flow numbered(int number) {
    SplittableRandom random = new SplittableRandom(number);
    return new Flow(
        random.nextInt(), 0x0A000000 + random.nextInt(16), random.nextInt(1024, 65_536), 443, 6);
  }
}
