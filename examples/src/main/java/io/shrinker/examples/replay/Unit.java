package io.shrinker.examples.replay;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.SizeConverter;
import io.shrinker.examples.report.Axis;
import java.util.Locale;
import java.util.regex.Pattern;
import picocli.CommandLine.TypeConversionException;

/** What a replay's capacities and limits count. */
enum Unit {
  BYTES,
  ENTRIES;

  private static final Pattern COUNT = Pattern.compile("0|[1-9]\\d{0,17}");

  long parse(String text) {
    if (this == BYTES) {
      return new SizeConverter().convert(text);
    }
    // No leading zeros: 10,000 would otherwise pass for the two values 10 and 0.
    if (!COUNT.matcher(text.strip()).matches()) {
      throw new TypeConversionException(
          "'"
              + text
              + "' is not a number of entries; write one like 10000, as a comma parts two values");
    }
    return Long.parseLong(text.strip());
  }

  /** Returns an amount for a cell below the {@link #heading}. */
  String format(long amount) {
    return this == BYTES ? Formats.bytes(amount) : Formats.count(amount);
  }

  /** Returns an amount for a sentence. */
  String describe(long amount) {
    return format(amount) + (this == BYTES ? "" : amount == 1 ? " entry" : " entries");
  }

  String heading() {
    return this == BYTES ? "memory" : "entries";
  }

  Axis axis() {
    return this == BYTES ? Axis.bytes(heading()) : Axis.count(heading());
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
