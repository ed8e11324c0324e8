package io.shrinker.guava;

import com.google.common.cache.Cache;
import com.google.common.cache.Weigher;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the weigher that a cache was built with. Guava has no getter for it, but the serial form of
 * a cache is its settings, without the entries. So the cache is written to nowhere, and the weigher
 * is picked out on the way. No object of the application is written.
 */
final class WeigherFinder extends ObjectOutputStream {
  private @Nullable Weigher<?, ?> found;

  private WeigherFinder() throws IOException {
    super(OutputStream.nullOutputStream());
    enableReplaceObject(true);
  }

  /** Returns the weigher, or null if the cache is a wrapper that hides it. */
  @SuppressWarnings("unchecked") // The builder accepts only a weigher of the cache's types.
  static <K, V> @Nullable Weigher<K, V> find(Cache<K, V> cache) {
    try (WeigherFinder finder = new WeigherFinder()) {
      finder.writeObject(cache);
      return (Weigher<K, V>) finder.found;
    } catch (IOException notSerializable) {
      return null;
    }
  }

  @Override
  protected @Nullable Object replaceObject(Object part) {
    if (part instanceof Weigher<?, ?> weigher) {
      found = weigher;
      return null;
    }
    return part.getClass().getName().endsWith("SerializationProxy")
            && part.getClass().getPackageName().equals(Cache.class.getPackageName())
        ? part
        : null;
  }
}
