package io.shrinker.lru;

import static com.google.common.base.Preconditions.checkArgument;

import io.shrinker.lru.front.Bypass;
import io.shrinker.lru.front.InvalidationStamps;
import io.shrinker.lru.front.Stripe;
import java.lang.ref.WeakReference;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A tiny list of recent entries for each thread, searched by equality before a costly lookup.
 *
 * <p>It pays when each thread meets its keys in runs, and is bypassed while it hits too seldom.
 * Whoever changes or removes a key in the table calls {@link #invalidate} afterwards.
 *
 * <p>The lists are bounded in number and held weakly, so there is nothing to charge or close.
 * Threads may share a list: the lookup must give all threads the same answers. Keys must not
 * change. Thread-safe, and takes no lock.
 */
public final class FrontCache<K, V> {
  private static final int DEFAULT_LENGTH = 4;

  /** A miss compares every entry; beyond this, hardly any table is slower than the list. */
  private static final int MAX_LENGTH = 32;

  /** Enough that running threads seldom share a stripe. A power of two. */
  private static final int STRIPES =
      Integer.highestOneBit(Math.max(64, 8 * Runtime.getRuntime().availableProcessors()));

  private final Function<? super K, ? extends @Nullable V> lookup;
  private final int length;
  private final Bypass bypass = new Bypass(STRIPES);
  private final InvalidationStamps stamps = new InvalidationStamps();

  /**
   * Weak, so that an idle or dead thread keeps no value alive. A plain write publishes a stripe:
   * its arrays are final, and a thread that misses the write makes another stripe.
   */
  private final @Nullable WeakReference<Stripe<K, V>>[] stripes;

  @SuppressWarnings("unchecked") // The array holds only this cache's stripes.
  private FrontCache(int length, Function<? super K, ? extends @Nullable V> lookup) {
    this.length = length;
    this.lookup = lookup;
    this.stripes = (WeakReference<Stripe<K, V>>[]) new WeakReference<?>[STRIPES];
  }

  /** Returns a cache of 4 entries a thread before a lookup, which gives null for an absent key. */
  public static <K, V> FrontCache<K, V> of(Function<? super K, ? extends @Nullable V> lookup) {
    return of(DEFAULT_LENGTH, lookup);
  }

  /**
   * Returns a cache of that many entries a thread.
   *
   * @throws IllegalArgumentException unless the length is from 1 to 32
   */
  public static <K, V> FrontCache<K, V> of(
      int length, Function<? super K, ? extends @Nullable V> lookup) {
    boolean inRange = length >= 1 && length <= MAX_LENGTH;
    checkArgument(inRange, "length must be from 1 to %s, but is %s", MAX_LENGTH, length);
    return new FrontCache<>(length, Objects.requireNonNull(lookup, "lookup"));
  }

  /** Returns the key's value. Neither a null from the lookup nor what it throws is remembered. */
  public @Nullable V get(K key) {
    Objects.requireNonNull(key, "key");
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

  /**
   * Call this after changing the table. No {@link #get} that starts after it returns, on any
   * thread, gives a value that was looked up before it. Takes constant time.
   */
  public void invalidate(K key) {
    stamps.advance(Objects.requireNonNull(key, "key").hashCode());
  }

  /** As {@link #invalidate}, for every key. */
  public void invalidateAll() {
    stamps.advanceAll();
  }
}
