package io.shrinker.adapter;

import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Chooses victims at random, for a cache that shows no order. One walk yields the keys for many
 * batches. Successive walks take different entries, so that a rotation reaches every entry of a
 * cache from which none can go. No value is held strongly. Not thread-safe.
 */
final class RandomVictimSelector<K, V> {
  /** A walk draws one key in this many, so an eviction costs this many steps of it. */
  private static final int ONE_IN = 8;

  /** A small cache gives a few batches' worth, or all its keys, since its table may be large. */
  private static final int MIN_KEYS = 256;

  /** Unused keys are let go after this, since they may be weak, large or no longer cached. */
  private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** A key that may have left the cache, and the value that it had, if that was asked for. */
  record Victim<K, V>(K key, @Nullable V value) {}

  private final ForeignCache<K, V> cache;
  private final LongSupplier clock;
  private final Random random = new Random(1); // Seeded, so that a run can be repeated.
  private List<K> keys = new ArrayList<>();

  /** One for each key, or none: only a scan that must weigh before it removes pays for these. */
  private List<WeakReference<V>> values = new ArrayList<>();

  private long walks;
  private long drawnNanos;

  RandomVictimSelector(ForeignCache<K, V> cache, LongSupplier clock) {
    this.cache = cache;
    this.clock = clock;
  }

  /** Returns whether the next draw comes from an earlier walk. */
  boolean hasOldKeys() {
    return !keys.isEmpty();
  }

  /** Returns up to that many victims. */
  List<Victim<K, V>> draw(int limit, boolean withValues) {
    if (keys.isEmpty() || (withValues && values.size() != keys.size())) {
      walk(withValues);
    }
    drawnNanos = clock.getAsLong();
    List<Victim<K, V>> drawn = new ArrayList<>();
    while (drawn.size() < limit && !keys.isEmpty()) {
      int at = random.nextInt(keys.size());
      V value = values.size() == keys.size() ? removeAt(values, at).get() : null;
      K key = removeAt(keys, at);
      if (!withValues || value != null) { // A value that was collected has left the cache.
        drawn.add(new Victim<>(key, withValues ? value : null));
      }
    }
    if (keys.isEmpty()) {
      forget();
    }
    return drawn;
  }

  private void walk(boolean withValues) {
    forget();
    long stride = Math.max(1, Math.min(ONE_IN, cache.size() / MIN_KEYS));
    long position = walks++;
    for (Map.Entry<K, V> entry : cache.entries()) {
      if (position++ % stride == 0) {
        keys.add(entry.getKey());
        if (withValues) {
          values.add(new WeakReference<>(entry.getValue()));
        }
      }
    }
  }

  private static <T> T removeAt(List<T> list, int index) {
    Collections.swap(list, index, list.size() - 1);
    return list.remove(list.size() - 1);
  }

  void forgetIfIdle() {
    if (hasOldKeys() && clock.getAsLong() - drawnNanos >= IDLE_NANOS) {
      forget();
    }
  }

  private void forget() {
    keys = new ArrayList<>();
    values = new ArrayList<>();
  }
}
