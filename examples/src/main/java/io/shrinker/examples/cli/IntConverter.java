package io.shrinker.examples.cli;

import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads every {@code int} option, and tells a number that is out of range from a non-number. */
public final class IntConverter implements ITypeConverter<Integer> {
  private static final Pattern DIGITS = Pattern.compile("[-+]?\\d+");

  @Override
  public Integer convert(String text) {
    String number = text.strip();
    if (!DIGITS.matcher(number).matches()) {
      throw new TypeConversionException("'" + text + "' is not a whole number in plain digits");
    }
    try {
      return Integer.valueOf(number);
    } catch (NumberFormatException overflow) {
      String reason =
          number.startsWith("-") ? "too small" : "too large; the most is " + Integer.MAX_VALUE;
      throw new TypeConversionException("'" + text + "' is " + reason);
    }
  }
}
