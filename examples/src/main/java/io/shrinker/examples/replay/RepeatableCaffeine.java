package io.shrinker.examples.replay;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Loads a Caffeine that gives the same result on every run, as a replay promises.
 *
 * <p>Caffeine admits one in 128 of the warm candidates that lose to the victim, by {@link
 * ThreadLocalRandom}, which cannot be seeded. So this loader defines Caffeine's classes with that
 * name replaced by {@link SeededCoin}'s. The two names are of one length, so the class files stay
 * valid, and nothing else changes.
 */
final class RepeatableCaffeine extends ClassLoader {
  private static final String BASELINE = "io.shrinker.examples.replay.CaffeineBaseline";
  private static final RepeatableCaffeine LOADER = new RepeatableCaffeine();

  private RepeatableCaffeine() {
    super(RepeatableCaffeine.class.getClassLoader());
  }

  /** Returns a cold cache, for this thread and until its next call. */
  static Baseline create(long capacity, long heaviest) {
    SeededCoin.reset();
    try {
      return LOADER
          .loadClass(BASELINE)
          .asSubclass(Baseline.class)
          .getConstructor(long.class, long.class)
          .newInstance(capacity, heaviest);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("cannot load Caffeine", e);
    }
  }

  @Override
  protected synchronized Class<?> loadClass(String name, boolean resolve)
      throws ClassNotFoundException {
    if (!name.startsWith("com.github.benmanes.caffeine.") && !name.equals(BASELINE)) {
      return super.loadClass(name, resolve);
    }
    Class<?> loaded = findLoadedClass(name);
    return loaded != null ? loaded : findClass(name);
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    try (InputStream file = getResourceAsStream(path(name) + ".class")) {
      if (file == null) {
        throw new ClassNotFoundException(name);
      }
      byte[] bytes =
          new String(file.readAllBytes(), ISO_8859_1)
              .replace(path(ThreadLocalRandom.class.getName()), path(SeededCoin.class.getName()))
              .getBytes(ISO_8859_1);
      return defineClass(name, bytes, 0, bytes.length);
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
  }

  private static String path(String className) {
    return className.replace('.', '/');
  }
}
