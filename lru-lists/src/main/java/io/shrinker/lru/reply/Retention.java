package io.shrinker.lru.reply;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.time.Duration;
import java.util.Objects;

/** How long, in nanoseconds, a reply is kept at least and at most. */
public record Retention(long minimum, long expiry) {
  public static Retention of(Duration minimumAge, Duration expireAfter) {
    Objects.requireNonNull(minimumAge, "minimumAge");
    Objects.requireNonNull(expireAfter, "expireAfter");
    if (minimumAge.isNegative()) {
      throw new IllegalArgumentException("minimumAge must not be negative, but is " + minimumAge);
    }
    if (expireAfter.isNegative() || expireAfter.isZero()) {
      throw new IllegalArgumentException("expireAfter must be positive, but is " + expireAfter);
    }
    if (minimumAge.compareTo(expireAfter) > 0) {
      throw new IllegalArgumentException(
          "minimumAge (%s) must not exceed expireAfter (%s)".formatted(minimumAge, expireAfter));
    }
    return new Retention(NANOSECONDS.convert(minimumAge), NANOSECONDS.convert(expireAfter));
  }

  boolean isYoung(long finishedAt, long now) {
    return now - finishedAt < minimum;
  }

  boolean isExpired(long finishedAt, long now) {
    return now - finishedAt >= expiry;
  }
}
