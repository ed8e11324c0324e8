package io.shrinker.lru.reply;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.time.Duration;
import java.util.Objects;

/** How long, in nanoseconds, a reply is kept at least and at most. */
public record Retention(long minimum, long expiry) {
  public static Retention of(Duration minimumAge, Duration expireAfter) {
    Objects.requireNonNull(minimumAge, "minimumAge");
    Objects.requireNonNull(expireAfter, "expireAfter");
    checkArgument(
        !minimumAge.isNegative(), "minimumAge must not be negative, but is %s", minimumAge);
    boolean positive = expireAfter.compareTo(Duration.ZERO) > 0;
    checkArgument(positive, "expireAfter must be positive, but is %s", expireAfter);
    checkArgument(
        minimumAge.compareTo(expireAfter) <= 0,
        "minimumAge (%s) must not exceed expireAfter (%s)",
        minimumAge,
        expireAfter);
    return new Retention(NANOSECONDS.convert(minimumAge), NANOSECONDS.convert(expireAfter));
  }

  boolean isYoung(long finishedAt, long now) {
    return now - finishedAt < minimum;
  }

  boolean isExpired(long finishedAt, long now) {
    return now - finishedAt >= expiry;
  }
}
