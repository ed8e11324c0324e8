package io.shrinker.spring;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.lru.ShrinkableCache;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * The caches made so far. A bean apart from the cache manager, which a post-processor may wrap in
 * another type. The monitor orders new caches and new observers, so each observer hears of each
 * cache once.
 */
final class CacheRegistry {
  @GuardedBy("this")
  private final List<ShrinkableCache<?, ?>> caches = new ArrayList<>();

  @GuardedBy("this")
  private final List<Consumer<ShrinkableCache<?, ?>>> observers = new ArrayList<>();

  synchronized void add(ShrinkableCache<?, ?> cache) {
    caches.add(cache);
    observers.forEach(observer -> observer.accept(cache));
  }

  synchronized List<ShrinkableCache<?, ?>> all() {
    return List.copyOf(caches);
  }

  /** Shows the observer each cache, present or future. */
  synchronized void observe(Consumer<ShrinkableCache<?, ?>> observer) {
    observers.add(observer);
    caches.forEach(observer);
  }
}
