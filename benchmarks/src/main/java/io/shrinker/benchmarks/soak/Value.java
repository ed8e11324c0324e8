package io.shrinker.benchmarks.soak;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/** A value that knows whom it was made for, and really holds the memory that it is charged for. */
final class Value {
  /** About what a value, its key and its entry take beside the payload. */
  private static final int OVERHEAD = 160;

  private static final AtomicLong serials = new AtomicLong();

  final long owner;
  final int key;
  final long serial = serials.incrementAndGet();
  final long madeAt = System.nanoTime();
  final AtomicBoolean removed = new AtomicBoolean();

  /** Whether a pin's loader made it, so that the listener must hear of it even if never stored. */
  volatile boolean pinLoaded;

  private final byte[] payload;

  Value(long owner, int key, int bytes) {
    this.owner = owner;
    this.key = key;
    this.payload = new byte[bytes];
  }

  long weight() {
    return (long) OVERHEAD + payload.length;
  }

  @Override
  public String toString() {
    return "value " + serial + " of owner " + owner + " and key " + key;
  }
}
