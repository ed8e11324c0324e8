package io.shrinker.lru.front;

import java.lang.ref.WeakReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A fixed number of stripes, which threads choose by their ID. Thread-safe, with no lock.
 *
 * <p>Stripes are held weakly, so the collector empties them all, and a thread that is idle or gone
 * pins nothing. A busy thread refills its stripe within a few lookups. A stripe is published by a
 * plain write: its arrays are final, and whoever does not see it makes another.
 */
public final class StripedCache<K, V> {
  /** Enough that running threads seldom share a stripe. A power of two. */
  private static final int STRIPES =
      Integer.highestOneBit(Math.max(64, 8 * Runtime.getRuntime().availableProcessors()));

  private final Function<? super K, ? extends @Nullable V> lookup;
  private final int length;
  private final @Nullable WeakReference<Stripe<K, V>>[] stripes;
  private final Bypass bypass = new Bypass(STRIPES);
  private final InvalidationStamps stamps = new InvalidationStamps();

  /** Takes settings that have been checked. */
  @SuppressWarnings("unchecked") // The array holds only this cache's stripes.
  public StripedCache(int length, Function<? super K, ? extends @Nullable V> lookup) {
    this.length = length;
    this.lookup = lookup;
    this.stripes = (WeakReference<Stripe<K, V>>[]) new WeakReference<?>[STRIPES];
  }

  /** Answers from this thread's stripe, or else from the table. */
  public @Nullable V get(K key) {
    int index = (int) Thread.currentThread().getId() & (STRIPES - 1);
    return bypass.skips(index) ? lookup.apply(key) : getThrough(index, key);
  }

  private @Nullable V getThrough(int index, K key) {
    WeakReference<Stripe<K, V>> held = stripes[index];
    Stripe<K, V> stripe = held == null ? null : held.get();
    if (stripe == null) {
      stripe = new Stripe<>(length, stamps);
      stripes[index] = new WeakReference<>(stripe);
    }
    if (stripe.tick()) {
      bypass.endWindow(index, stripe.takeHits());
    }
    V value = stripe.find(key);
    return value != null ? value : stripe.miss(key, lookup);
  }

  /** Makes the key's entries stale in every stripe. */
  public void invalidate(K key) {
    stamps.advance(InvalidationStamps.bucketOf(key.hashCode()));
  }

  /** Makes every entry stale. */
  public void invalidateAll() {
    stamps.advanceAll();
  }
}
