package io.shrinker.examples.trace;

import static io.shrinker.examples.trace.TraceException.quote;

import com.google.common.base.CharMatcher;
import io.shrinker.examples.cli.SizeConverter;
import java.math.BigDecimal;
import java.text.Normalizer;
import java.util.regex.Pattern;
import picocli.CommandLine.TypeConversionException;

/** Reads keys, tenants, sizes and costs from trimmed text. */
final class Cells {
  /** Every tenant's name is kept, so their length needs a tighter bound than a line's. */
  private static final int MAX_TENANT_LENGTH = 1024;

  /** Any number of up to this many digits fits a long. */
  private static final int SAFE_DIGITS = 18;

  private static final CharMatcher DIGITS = CharMatcher.inRange('0', '9');
  private static final Pattern ROUNDED = Pattern.compile("-?\\d([.,]\\d+)?[Ee]\\+\\d+");
  private static final Pattern EXPONENT = Pattern.compile("\\d(\\.\\d{1,20})?[Ee]\\+?\\d{1,2}");
  private static final Pattern ONE_MARK = Pattern.compile("[1-9]\\d{0,2}[.,]\\d{3}");
  private static final Pattern GROUPED =
      Pattern.compile("[1-9]\\d{0,2}([.,'\u2019\\h])\\d{3}(\\1\\d{3}){0,5}");
  private static final Pattern DECIMAL =
      Pattern.compile("\\+?(\\d++\\.?\\d*+|\\.\\d+)([Ee][+-]?\\d{1,3})?");

  /** Far above any cost, and no trace's sum of such costs overflows. */
  private static final double MAX_COST = 1e18;

  private Cells() {}

  static boolean isInteger(String text) {
    String digits = text.startsWith("-") ? text.substring(1) : text;
    return !digits.isEmpty() && DIGITS.matchesAllOf(digits);
  }

  static String key(String text) {
    if (text.isEmpty()) {
      throw new BadRowException("the key is empty");
    }
    if (text.indexOf('+') > 0 && ROUNDED.matcher(text).matches()) {
      throw new BadRowException(
          "the key "
              + quote(text)
              + " looks rounded by a spreadsheet, which merges keys; export the column as text");
    }
    return text;
  }

  static String tenant(String text) {
    if (text.isEmpty()) {
      throw new BadRowException("the tenant is empty");
    }
    if (text.length() > MAX_TENANT_LENGTH) {
      throw new BadRowException(
          "the tenant's name is longer than the limit of " + MAX_TENANT_LENGTH + " characters");
    }
    return CharMatcher.ascii().matchesAllOf(text)
        ? text
        : Normalizer.normalize(text, Normalizer.Form.NFC);
  }

  /** Reads a number with no unit. Unless commas part the columns, a comma is a decimal mark. */
  static double cost(String text, char delimiter) {
    String plain = delimiter == ',' ? text : text.replace(',', '.');
    if (!DECIMAL.matcher(plain).matches() || Double.parseDouble(plain) > MAX_COST) {
      throw new BadRowException(
          "the cost " + quote(text) + " is not a plain number from 0 to 1e18, such as 12.5");
    }
    return Double.parseDouble(plain);
  }

  /** Reads bytes. Where commas part the columns, a comma within a number is no decimal mark. */
  static long size(String text, char delimiter) {
    if (text.isEmpty()) {
      throw new BadRowException("the size is empty");
    }
    if (text.length() <= SAFE_DIGITS && DIGITS.matchesAllOf(text)) {
      return Long.parseLong(text);
    }
    if (ONE_MARK.matcher(text).matches() && !(delimiter == ',' && text.contains(","))) {
      throw new BadRowException(
          "the size "
              + quote(text)
              + " may hold a decimal mark or a thousands separator; write whole bytes with neither");
    }
    String plain = text.replaceFirst("^\\+", "");
    if (GROUPED.matcher(plain).matches()) {
      plain = DIGITS.retainFrom(plain);
    } else if (EXPONENT.matcher(plain).matches()) {
      plain = new BigDecimal(plain).toPlainString();
    }
    try {
      return new SizeConverter().convert(plain.replaceFirst(",0{1,2}$", ""));
    } catch (TypeConversionException e) {
      throw new BadRowException("bad size: " + e.getMessage(), e);
    }
  }
}
