package io.shrinker.adapter;

import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Chooses victims without regard to use, for a cache that shows no order. Like the hand of a clock,
 * one iterator goes round the hash table from batch to batch, so the first victim does not wait for
 * a walk of the whole cache. Successive walks take different entries, so that a rotation reaches
 * every entry of a cache from which none can go. Not thread-safe.
 */
final class RandomVictimSelector<K, V> {
  /** A walk takes one entry in this many, so that neighbouring keys do not all go together. */
  private static final int ONE_IN = 8;

  /** A small cache gives a few batches' worth, or all its entries, since its table may be large. */
  private static final int MIN_VICTIMS = 256;

  /** Skipping this many entries takes about as long as handing a batch to another thread. */
  private static final int CHEAP_TO_RESUME = 1024;

  /** An unused iterator is let go after this, since it holds entries that may have left. */
  private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final ForeignCache<K, V> cache;
  private final LongSupplier clock;
  private @Nullable Iterator<Map.Entry<K, V>> hand;

  /** The entries that this walk has left behind, which is where a new iterator resumes. */
  private long passed;

  private long stride = 1;
  private long position;
  private long walks;
  private long drawnNanos;

  RandomVictimSelector(ForeignCache<K, V> cache, LongSupplier clock) {
    this.cache = cache;
    this.clock = clock;
  }

  /**
   * Returns the next victim, or null if there is none.
   *
   * @param urgent whether to pass over no entry
   */
  Map.@Nullable Entry<K, V> next(boolean urgent) {
    drawnNanos = clock.getAsLong();
    Map.Entry<K, V> victim = advance(urgent);
    if (victim == null) {
      victim = advance(urgent); // That walk has ended, and this one starts at the beginning.
    }
    return victim;
  }

  private Map.@Nullable Entry<K, V> advance(boolean urgent) {
    Iterator<Map.Entry<K, V>> entries = hand != null ? hand : resume();
    while (entries.hasNext()) {
      Map.Entry<K, V> entry = entries.next();
      passed++;
      if (position++ % stride == 0 || urgent) {
        return entry;
      }
    }
    hand = null;
    passed = 0;
    position = ++walks;
    return null;
  }

  private Iterator<Map.Entry<K, V>> resume() {
    Iterator<Map.Entry<K, V>> entries = cache.asMap().entrySet().iterator();
    for (long i = 0; i < passed && entries.hasNext(); i++) {
      entries.next();
    }
    stride = Math.max(1, Math.min(ONE_IN, cache.size() / MIN_VICTIMS));
    hand = entries;
    return entries;
  }

  /** Notes that the last victim has left the cache. */
  void evicted() {
    passed--;
  }

  /** An iterator holds its last value, which may be huge, so only one far along is kept. */
  void endBatch() {
    if (passed < CHEAP_TO_RESUME) {
      hand = null;
    }
  }

  void releaseIfIdle() {
    if (clock.getAsLong() - drawnNanos >= IDLE_NANOS) {
      hand = null;
    }
  }
}
