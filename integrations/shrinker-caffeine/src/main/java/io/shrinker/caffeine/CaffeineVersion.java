package io.shrinker.caffeine;

import java.io.IOException;
import java.net.JarURLConnection;
import java.net.URL;
import java.util.Objects;
import java.util.function.Function;
import java.util.jar.Manifest;

/** Refuses a Caffeine that would attach, and then fail each eviction with a linkage error. */
final class CaffeineVersion {
  private static final String UNKNOWN = "of an unknown version";

  private CaffeineVersion() {}

  /**
   * Looks for the newest method that the adapter calls, since a shaded jar has no version to read.
   *
   * @param eviction Caffeine's {@code Policy.Eviction}
   */
  static void check(Class<?> eviction) {
    try {
      var unused = eviction.getMethod("coldest", Function.class);
    } catch (NoSuchMethodException missing) {
      throw new IllegalStateException(
          "the adapter needs Caffeine 3.0.6 or later, but found Caffeine " + versionOf(eviction),
          missing);
    }
  }

  /** Old jars have only an OSGi version, which {@code Package} does not show. */
  private static String versionOf(Class<?> type) {
    URL file = type.getResource("/" + type.getName().replace('.', '/') + ".class");
    try {
      Manifest manifest =
          file != null && file.openConnection() instanceof JarURLConnection jar
              ? jar.getManifest()
              : null;
      return manifest == null
          ? UNKNOWN
          : Objects.requireNonNullElse(
              manifest.getMainAttributes().getValue("Bundle-Version"), UNKNOWN);
    } catch (IOException unreadable) {
      return UNKNOWN;
    }
  }
}
