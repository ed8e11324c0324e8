package io.shrinker.guava;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.RemovalListener;
import com.google.common.cache.Weigher;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the weigher and the listener that a cache was built with. Guava has no getters for them,
 * but the serial form of a cache is its settings, without the entries. So the cache is written to
 * nowhere, and the two are picked out on the way. No object of the application is written.
 */
final class SettingsFinder extends ObjectOutputStream {
  private @Nullable Weigher<?, ?> weigher;
  private int defaults;

  /**
   * What was found.
   *
   * @param weigher null if the cache is a wrapper that hides it
   * @param plain whether the cache is known to have no weigher and no listener of the user's
   */
  record GuavaSettings<K, V>(@Nullable Weigher<K, V> weigher, boolean plain) {}

  private SettingsFinder() throws IOException {
    super(OutputStream.nullOutputStream());
    enableReplaceObject(true);
  }

  @SuppressWarnings("unchecked") // The builder accepts only a weigher of the cache's types.
  static <K, V> GuavaSettings<K, V> find(Cache<K, V> cache) {
    try (SettingsFinder finder = new SettingsFinder()) {
      finder.writeObject(cache);
      return new GuavaSettings<>((Weigher<K, V>) finder.weigher, finder.defaults == 2);
    } catch (IOException notSerializable) {
      return new GuavaSettings<>(null, false);
    }
  }

  @Override
  protected @Nullable Object replaceObject(Object part) {
    // Guava's default weigher and listener are constants within the builder.
    if ((part instanceof Weigher || part instanceof RemovalListener)
        && part instanceof Enum<?> constant
        && constant.getDeclaringClass().getEnclosingClass() == CacheBuilder.class) {
      defaults++;
    }
    if (part instanceof Weigher<?, ?> found) {
      weigher = found;
      return null;
    }
    return part.getClass().getName().endsWith("SerializationProxy")
            && part.getClass().getPackageName().equals(Cache.class.getPackageName())
        ? part
        : null;
  }
}
