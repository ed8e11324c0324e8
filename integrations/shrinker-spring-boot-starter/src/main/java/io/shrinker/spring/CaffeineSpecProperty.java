package io.shrinker.spring;

import io.shrinker.spring.ShrinkerProperties.CacheSettings;
import java.time.DateTimeException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.springframework.boot.context.properties.source.InvalidConfigurationPropertyValueException;

/**
 * What {@code spring.cache.caffeine.spec} asks of each cache. It is parsed here, since the
 * application may no longer have Caffeine.
 *
 * @param ignored the options that would change what a Caffeine cache does, and have no equal here
 */
record CaffeineSpecProperty(CacheSettings settings, List<String> ignored) {
  static final String NAME = "spring.cache.caffeine.spec";

  static CaffeineSpecProperty parse(String spec) {
    Long maximumSize = null;
    Duration afterWrite = null;
    Duration afterAccess = null;
    List<String> ignored = new ArrayList<>();
    Set<String> seen = new HashSet<>();
    for (String option : spec.split(",", -1)) {
      if (option.isBlank()) {
        continue;
      }
      String[] parts = option.split("=", 2);
      String key = parts[0].strip();
      String value = parts.length == 2 ? parts[1].strip() : "";
      if (!seen.add(key)) {
        throw invalid(spec, "sets " + key + " twice");
      }
      try {
        switch (key) {
          case "maximumSize" -> maximumSize = count(value);
          case "expireAfterWrite" -> afterWrite = duration(value);
          case "expireAfterAccess" -> afterAccess = duration(value);
          case "initialCapacity", "recordStats" -> {} // Tables grow, and hits are always counted.
          case "maximumWeight", "refreshAfterWrite", "weakKeys", "weakValues", "softValues" ->
              ignored.add(key);
          default -> throw invalid(spec, "has the unknown option '" + key + "'");
        }
      } catch (IllegalArgumentException | DateTimeException unreadable) {
        throw invalid(spec, "gives " + key + " the unreadable or negative value '" + value + "'");
      }
    }
    return new CaffeineSpecProperty(
        new CacheSettings(maximumSize, null, afterWrite, afterAccess), List.copyOf(ignored));
  }

  private static long count(String text) {
    long count = Long.parseLong(text.replace("_", ""));
    if (count < 0) {
      throw new IllegalArgumentException(text);
    }
    return count;
  }

  /** Caffeine takes 0 to mean that nothing is kept, which the shortest life there is does here. */
  private static Duration duration(String text) {
    String lower = text.toLowerCase(Locale.ROOT);
    Duration duration = lower.contains("p") ? Duration.parse(text) : simpleDuration(lower);
    if (duration.isNegative()) {
      throw new IllegalArgumentException(text);
    }
    return duration.isZero() ? Duration.ofNanos(1) : duration;
  }

  private static Duration simpleDuration(String text) {
    int last = Math.max(0, text.length() - 1);
    TimeUnit unit =
        switch (text.substring(last)) {
          case "d" -> TimeUnit.DAYS;
          case "h" -> TimeUnit.HOURS;
          case "m" -> TimeUnit.MINUTES;
          case "s" -> TimeUnit.SECONDS;
          default -> throw new IllegalArgumentException(text);
        };
    return Duration.ofNanos(unit.toNanos(count(text.substring(0, last))));
  }

  private static RuntimeException invalid(String spec, String fault) {
    return new InvalidConfigurationPropertyValueException(NAME, spec, NAME + " " + fault);
  }
}
