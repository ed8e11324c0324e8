package io.shrinker.core.report;

import java.util.HexFormat;

/** Writes the names that users choose so that they stay text in a path, a log or a terminal. */
public final class Names {
  private static final HexFormat HEX = HexFormat.of().withUpperCase();

  private Names() {}

  /** Escapes slashes, percent signs and all that does not print. No two names give one result. */
  public static String escape(String name) {
    StringBuilder text = new StringBuilder(name.length());
    name.codePoints().forEach(point -> append(text, point));
    return text.toString();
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
