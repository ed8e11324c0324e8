package io.shrinker.examples.cli;

/** Makes users' text safe to print, and measures it in terminal columns. */
public final class Text {
  private static final String ELLIPSIS = "...";

  /** First and last code point of the main blocks that terminals draw two columns wide. */
  private static final int[][] WIDE = {
    {0x1100, 0x115F}, // Hangul initials
    {0x2E80, 0xA4CF}, // CJK, kana and Yi
    {0xAC00, 0xD7A3}, // Hangul syllables
    {0xF900, 0xFAFF}, // CJK compatibility
    {0xFF01, 0xFF60}, // full-width forms
    {0x1F300, 0x1FAFF}, // emoji
    {0x20000, 0x3FFFD} // rare ideographs
  };

  private Text() {}

  /**
   * Returns the text on one line, with each character that does not print written as in Java
   * source. It can then neither move the cursor nor reorder what follows it.
   */
  public static String escape(String text) {
    StringBuilder safe = new StringBuilder(text.length());
    for (int c : text.codePoints().toArray()) {
      switch (c) {
        case '\n' -> safe.append("\\n");
        case '\r' -> safe.append("\\r");
        case '\t' -> safe.append("\\t");
        default -> append(safe, c);
      }
    }
    return safe.toString();
  }

  /** Returns about how many columns escaped text takes; terminals differ on rare characters. */
  public static int width(String text) {
    return text.codePoints().map(Text::columns).sum();
  }

  /** Cuts escaped text to that many columns, at least three, and marks the cut with dots. */
  public static String truncate(String text, int columns) {
    if (width(text) <= columns) {
      return text;
    }
    StringBuilder kept = new StringBuilder();
    int left = columns - ELLIPSIS.length();
    for (int c : text.codePoints().toArray()) {
      left -= columns(c);
      if (left < 0) {
        break;
      }
      kept.appendCodePoint(c);
    }
    return kept + ELLIPSIS;
  }

  /** Appends a code point, or its UTF-16 escapes, which Java and JSON both read. */
  static void append(StringBuilder to, int c) {
    switch (Character.getType(c)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.SURROGATE,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR -> {
        for (char unit : Character.toChars(c)) {
          to.append(String.format("\\u%04x", (int) unit));
        }
      }
      default -> to.appendCodePoint(c);
    }
  }

  private static int columns(int c) {
    int type = Character.getType(c);
    if (type == Character.NON_SPACING_MARK || type == Character.ENCLOSING_MARK) {
      return 0;
    }
    for (int[] block : WIDE) {
      if (c >= block[0] && c <= block[1]) {
        return 2;
      }
    }
    return 1;
  }
}
