package io.shrinker.lru.front;

import java.lang.ref.WeakReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A fixed number of lanes, which threads choose by their ID. Thread-safe, with no lock.
 *
 * <p>Lanes are held weakly, so the collector empties them all, and a thread that is idle or gone
 * pins nothing. A busy thread refills its lane within a few lookups. A lane is published by a plain
 * write: its arrays are final, and whoever does not see it makes another.
 */
public final class StripedCache<K, V> {
  /** Enough that running threads seldom share a lane. A power of two. */
  private static final int COUNT =
      Integer.highestOneBit(Math.max(64, 8 * Runtime.getRuntime().availableProcessors()));

  private final Function<? super K, ? extends @Nullable V> lookup;
  private final int length;
  private final @Nullable WeakReference<Stripe<K, V>>[] lanes;
  private final Bypass bypass = new Bypass(COUNT);
  private final InvalidationStamps versions = new InvalidationStamps();

  /** Takes settings that have been checked. */
  @SuppressWarnings("unchecked") // The array holds only this cache's lanes.
  public StripedCache(int length, Function<? super K, ? extends @Nullable V> lookup) {
    this.length = length;
    this.lookup = lookup;
    this.lanes = (WeakReference<Stripe<K, V>>[]) new WeakReference<?>[COUNT];
  }

  /** Answers from this thread's lane, or else from the table. */
  public @Nullable V get(K key) {
    int index = (int) Thread.currentThread().getId() & (COUNT - 1);
    return bypass.skips(index) ? lookup.apply(key) : getThrough(index, key);
  }

  private @Nullable V getThrough(int index, K key) {
    WeakReference<Stripe<K, V>> held = lanes[index];
    Stripe<K, V> lane = held == null ? null : held.get();
    if (lane == null) {
      lane = new Stripe<>(length, versions);
      lanes[index] = new WeakReference<>(lane);
    }
    if (lane.tick()) {
      bypass.judge(index, lane.takeHits());
    }
    V value = lane.find(key);
    return value != null ? value : lane.miss(key, lookup);
  }

  /** Makes the key's entries stale in every lane. */
  public void invalidate(K key) {
    versions.advance(InvalidationStamps.stripeOf(key.hashCode()));
  }

  /** Makes every entry stale. */
  public void invalidateAll() {
    versions.advanceAll();
  }
}
