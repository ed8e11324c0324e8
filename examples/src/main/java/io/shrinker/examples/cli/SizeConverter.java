package io.shrinker.examples.cli;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/**
 * Reads a size as people type it: {@code 4096}, {@code 64M}, {@code 64 MiB}, {@code 1.5g}. In any
 * case, {@code M}, {@code Mi} and {@code MiB} are powers of 1,024, and {@code MB} of 1,000. A
 * fraction is rounded down to whole bytes. Commas are refused: {@code 1,500M} has two readings.
 */
public final class SizeConverter implements ITypeConverter<Long> {
  private static final String PREFIXES = "kmgtpe";
  private static final Pattern SIZE =
      Pattern.compile("(\\d+(?:\\.\\d+)?|\\.\\d+)\\h*(?:([kmgtpe])(ib|i|b)?|b)?");

  /** Far more than any size needs, and it bounds the arithmetic. */
  private static final int MAX_LENGTH = 64;

  @Override
  public Long convert(String text) {
    if (text.length() > MAX_LENGTH) {
      throw new TypeConversionException("a size has at most " + MAX_LENGTH + " characters");
    }
    Matcher size = SIZE.matcher(text.strip().toLowerCase(Locale.ROOT));
    if (!size.matches()) {
      throw refusal(
          text,
          text.strip().startsWith("-")
              ? "is negative"
              : "is not a size; write one like 4096, 64M, 64MiB or 1.5G");
    }
    BigDecimal amount = new BigDecimal(size.group(1));
    String prefix = size.group(2);
    if (prefix != null) {
      BigDecimal step = BigDecimal.valueOf("b".equals(size.group(3)) ? 1000 : 1024);
      amount = amount.multiply(step.pow(PREFIXES.indexOf(prefix) + 1));
    } else if (amount.stripTrailingZeros().scale() > 0) {
      throw refusal(text, "is not a whole number of bytes; add a unit, as in 1.5G");
    }
    BigInteger bytes = amount.toBigInteger();
    if (bytes.bitLength() >= Long.SIZE) {
      throw refusal(text, "is too large; a size is under 8 EiB");
    }
    if (bytes.signum() == 0 && amount.signum() != 0) {
      throw refusal(text, "is less than one byte");
    }
    return bytes.longValueExact();
  }

  private static TypeConversionException refusal(String text, String reason) {
    return new TypeConversionException("'" + Text.escape(text) + "' " + reason);
  }
}
