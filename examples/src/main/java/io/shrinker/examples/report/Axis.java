package io.shrinker.examples.report;

import io.shrinker.examples.cli.Formats;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleFunction;

/** What one direction of a chart measures: its title, its ticks and how they read. Immutable. */
public final class Axis {
  /** Few enough that the widest labels do not touch. */
  private static final int MAX_STEPS = 6;

  private enum Steps {
    DECIMAL,
    WHOLE,
    BINARY
  }

  private final String title;
  private final DoubleFunction<String> label;
  private final Steps steps;
  private final boolean logarithmic;

  private Axis(String title, DoubleFunction<String> label, Steps steps, boolean logarithmic) {
    this.title = title;
    this.label = label;
    this.steps = steps;
    this.logarithmic = logarithmic;
  }

  /** Returns an axis of whole numbers. */
  public static Axis count(String title) {
    return new Axis(title, value -> Formats.count(Math.round(value)), Steps.WHOLE, false);
  }

  /** Returns an axis of sizes, with ticks at multiples of a power of two. */
  public static Axis bytes(String title) {
    return new Axis(title, value -> Formats.bytes(Math.round(value)), Steps.BINARY, false);
  }

  /** Returns an axis that shows fractions as percentages. */
  public static Axis percent(String title) {
    return new Axis(title, value -> plain(100 * value) + "%", Steps.DECIMAL, false);
  }

  /** Returns an axis of any numbers, each followed by a suffix such as {@code " s"}. */
  public static Axis number(String title, String suffix) {
    return new Axis(title, value -> plain(value) + suffix, Steps.DECIMAL, false);
  }

  /** Returns this axis with equal distances for equal ratios. Only an x axis may be logarithmic. */
  public Axis logarithmic() {
    return new Axis(title + " (logarithmic)", label, steps, true);
  }

  boolean isLogarithmic() {
    return logarithmic;
  }

  String title() {
    return title;
  }

  String label(double value) {
    return label.apply(value);
  }

  /** Returns round values from zero up to the first that is at least {@code max}; two or more. */
  List<Double> ticks(double max) {
    double step = step(max > 0 ? max / MAX_STEPS : 1);
    List<Double> ticks = new ArrayList<>();
    long last = Math.max(1, (long) Math.ceil(max / step - 1e-9));
    for (long i = 0; i <= last; i++) {
      ticks.add(i * step);
    }
    return ticks;
  }

  private double step(double least) {
    if (steps == Steps.BINARY) {
      return Math.max(1, Math.pow(2, Math.ceil(Math.log(least) / Math.log(2))));
    }
    double power = Math.pow(10, Math.floor(Math.log10(least)));
    double multiple = least / power;
    double step = power * (multiple <= 1 ? 1 : multiple <= 2 ? 2 : multiple <= 5 ? 5 : 10);
    return steps == Steps.WHOLE ? Math.max(1, step) : step;
  }

  private static String plain(double value) {
    return BigDecimal.valueOf(value).round(new MathContext(4)).stripTrailingZeros().toPlainString();
  }
}
