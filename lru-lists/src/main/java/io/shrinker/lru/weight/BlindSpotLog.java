package io.shrinker.lru.weight;

import com.google.common.base.CharMatcher;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Warns once for each class that one cache's estimator cannot see into. Thread-safe. */
final class BlindSpotLog {
  private static final Logger LOG = LoggerFactory.getLogger("io.shrinker.lru.ShrinkableCache");

  /** Generated classes may be without number, so the warnings end here. */
  private static final int MAX_CLASSES = 64;

  private final String cacheName;

  /** Names, as a class would keep its loader alive. */
  private final Set<String> reported = ConcurrentHashMap.newKeySet();

  BlindSpotLog(String cacheName) {
    this.cacheName = CharMatcher.javaIsoControl().replaceFrom(cacheName, '?');
  }

  void warn(Class<?> type, String reason, @Nullable Throwable cause) {
    String name = type.getName();
    if (!reported.contains(name) && reported.size() < MAX_CLASSES && reported.add(name)) {
      write(
          "can only guess the size of "
              + name
              + ": "
              + reason
              + ". Give the cache a weigher, or provide an io.shrinker.api.TypeWeigher for the class",
          cause);
    }
  }

  void write(String what, @Nullable Throwable cause) {
    try {
      LOG.warn("Cache '{}' {}", cacheName, what, cause);
    } catch (RuntimeException | StackOverflowError unloggable) {
      // The appender is broken, or the failure cannot print itself. The put must go on.
    }
  }
}
