package io.shrinker.examples.cli;

import java.util.List;
import java.util.Locale;

/** Writes numbers for people, the same in every locale. */
public final class Formats {
  private static final List<String> SIZES = List.of("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB");
  private static final List<String> TIMES = List.of("ns", "us", "ms", "s");

  private Formats() {}

  /** Returns a whole number, as in {@code 16,000,000}. */
  public static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  /** Returns a size, as in {@code 512 B} or {@code 1.50 GiB}. */
  public static String bytes(long bytes) {
    return scaled(bytes, 1024, SIZES);
  }

  /** Returns a time, as in {@code 850 ns} or {@code 12.5 ms}. */
  public static String nanos(long nanos) {
    return scaled(nanos, 1000, TIMES);
  }

  /** Returns a ratio, as in {@code 12.5x} or {@code 10,000x}, or a dash if it is not finite. */
  public static String ratio(double ratio) {
    return Double.isFinite(ratio) ? threeDigits(ratio) + "x" : "-";
  }

  private static String scaled(long amount, int step, List<String> units) {
    double value = (double) amount;
    int unit = 0;
    // Less a half, so that what would round up to a whole step takes the next unit.
    while (Math.abs(value) >= step - 0.5 && unit < units.size() - 1) {
      value /= step;
      unit++;
    }
    return (unit == 0 ? count(amount) : threeDigits(value)) + " " + units.get(unit);
  }

  /** Returns a number, as in {@code 0.25}, {@code 12.5} or {@code 1,250}. */
  public static String threeDigits(double value) {
    if (Math.abs(value) >= 99.95) {
      return String.format(Locale.ROOT, "%,.0f", value);
    }
    return String.format(Locale.ROOT, Math.abs(value) >= 9.995 ? "%.1f" : "%.2f", value);
  }
}
