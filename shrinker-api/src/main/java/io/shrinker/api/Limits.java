package io.shrinker.api;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A group's two protections and two limits, in bytes. Immutable; start from {@link #none()}.
 *
 * <p>The four are independent. A protection guards a group from pressure that comes from above it,
 * never from its own high or max. A negative size throws {@link IllegalArgumentException}.
 */
public final class Limits {
  /** The high or max of a group that has none. */
  public static final long UNLIMITED = Long.MAX_VALUE;

  private static final Limits NONE = new Limits(0, 0, UNLIMITED, UNLIMITED);

  private final long min;
  private final long low;
  private final long high;
  private final long max;

  private Limits(long min, long low, long high, long max) {
    this.min = checkSize("min", min);
    this.low = checkSize("low", low);
    this.high = checkSize("high", high);
    this.max = checkSize("max", max);
  }

  /** Returns no protection and no limit. */
  public static Limits none() {
    return NONE;
  }

  /** Sets the usage that is never reclaimed for an ancestor or the heap, even if a charge fails. */
  public Limits withMin(long bytes) {
    return new Limits(bytes, low, high, max);
  }

  /** Sets the usage that is reclaimed for an ancestor only when nothing unprotected is left. */
  public Limits withLow(long bytes) {
    return new Limits(min, bytes, high, max);
  }

  /** Sets the usage above which charges still succeed, and background reclaim begins. */
  public Limits withHigh(long bytes) {
    return new Limits(min, low, bytes, max);
  }

  /** Sets the usage at which a charger must reclaim first, and is refused if that fails. */
  public Limits withMax(long bytes) {
    return new Limits(min, low, high, bytes);
  }

  /** Returns the hard protection; 0 if none. */
  public long min() {
    return min;
  }

  /** Returns the soft protection; 0 if none. */
  public long low() {
    return low;
  }

  /** Returns the soft limit; {@link #UNLIMITED} if none. */
  public long high() {
    return high;
  }

  /** Returns the hard limit; {@link #UNLIMITED} if none. */
  public long max() {
    return max;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Limits that
        && min == that.min
        && low == that.low
        && high == that.high
        && max == that.max;
  }

  @Override
  public int hashCode() {
    return Objects.hash(min, low, high, max);
  }

  @Override
  public String toString() {
    return "Limits[min=%s, low=%s, high=%s, max=%s]".formatted(min, low, show(high), show(max));
  }

  private static String show(long limit) {
    return limit == UNLIMITED ? "none" : Long.toString(limit);
  }

  private static long checkSize(String name, long bytes) {
    if (bytes < 0) {
      throw new IllegalArgumentException(name + " must not be negative, but is " + bytes);
    }
    return bytes;
  }
}
