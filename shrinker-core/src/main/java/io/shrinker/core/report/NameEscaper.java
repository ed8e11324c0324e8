package io.shrinker.core.report;

import java.util.HexFormat;

/** Writes the names that users choose so that they stay text in a path, a log or a terminal. */
public final class NameEscaper {
  private static final HexFormat HEX = HexFormat.of().withUpperCase();

  private NameEscaper() {}

  /** Escapes slashes, percent signs and all that does not print. No two names give one result. */
  public static String escape(String name) {
    StringBuilder text = new StringBuilder(name.length());
    name.codePoints().forEach(point -> append(text, point));
    return text.toString();
  }

  /**
   * Undoes {@link #escape}. Any character may be escaped, with digits in either case.
   *
   * @throws IllegalArgumentException if a percent sign begins no escape
   */
  public static String unescape(String text) {
    StringBuilder name = new StringBuilder(text.length());
    int done = 0;
    for (int sign = text.indexOf('%'); sign >= 0; sign = text.indexOf('%', done)) {
      boolean wide = text.startsWith("u", sign + 1);
      int from = sign + (wide ? 2 : 1);
      int to = from + (wide ? 4 : 2);
      if (to > text.length() || !text.substring(from, to).chars().allMatch(HexFormat::isHexDigit)) {
        throw new IllegalArgumentException(
            "a % must begin an escape such as %2F or %u202E; write %25 for the sign itself");
      }
      name.append(text, done, sign).append((char) HexFormat.fromHexDigits(text, from, to));
      done = to;
    }
    return name.append(text, done, text.length()).toString();
  }

  private static void append(StringBuilder text, int point) {
    if (point != '/' && point != '%' && prints(point)) {
      text.appendCodePoint(point);
    } else if (point <= 0xFF) {
      text.append('%').append(HEX.toHexDigits((byte) point));
    } else {
      for (char half : Character.toChars(point)) {
        text.append("%u").append(HEX.toHexDigits(half));
      }
    }
  }

  private static boolean prints(int point) {
    return switch (Character.getType(point)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.SURROGATE,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR ->
          false;
      default -> true;
    };
  }
}
