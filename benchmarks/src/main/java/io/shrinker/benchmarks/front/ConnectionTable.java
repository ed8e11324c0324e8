package io.shrinker.benchmarks.front;

import org.jspecify.annotations.Nullable;

/**
 * The kind of table that a front cache is made for: a keyed hash, since strangers choose the keys,
 * a fixed number of buckets with long chains, and one lock. Thread-safe.
 */
final class ConnectionTable {
  /** A front cache should be a third as long as the mean chain, and its default length is 4. */
  private static final int MEAN_CHAIN = 12;

  private record Link(Flow flow, Integer value, @Nullable Link next) {}

  private final @Nullable Link[] buckets;

  ConnectionTable(int flows) {
    buckets = new Link[flows / MEAN_CHAIN];
  }

  void add(Flow flow, Integer value) {
    int bucket = bucketOf(flow);
    synchronized (this) {
      buckets[bucket] = new Link(flow, value, buckets[bucket]);
    }
  }

  @Nullable Integer get(Flow flow) {
    int bucket = bucketOf(flow);
    synchronized (this) {
      for (Link link = buckets[bucket]; link != null; link = link.next()) {
        if (link.flow().equals(flow)) {
          return link.value();
        }
      }
      return null;
    }
  }

  private int bucketOf(Flow flow) {
    long addresses = ((long) flow.source() << 32) | Integer.toUnsignedLong(flow.destination());
    long rest =
        ((long) flow.sourcePort() << 24) | ((long) flow.destinationPort() << 8) | flow.protocol();
    return (int) (((new SipHash().of(addresses, rest) >>> 32) * buckets.length) >>> 32);
  }
}
