package io.shrinker.examples.trace;

import com.google.common.collect.Lists;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A trace's lines, ended by LF, CRLF or CR, and the number of the one to blame for a fault. */
final class Lines {
  /** Far above any key or URL, and it bounds the memory that a file with no line ends takes. */
  static final int MAX_LENGTH = 65_536;

  /** The lines that show a trace's format, and among which a header must stand. */
  static final int HEAD = 100;

  private static final char BYTE_ORDER_MARK = '\uFEFF';
  private static final char DOS_END_OF_FILE = 0x1A;

  private final Decoder text;
  private final StringBuilder line = new StringBuilder();
  private final Deque<String> ahead = new ArrayDeque<>();
  private boolean afterReturn;
  private long decoded;
  private long taken;
  private long place;
  private long firstGuessedLine;
  private final boolean skipsBadRows;
  private long skippedRows;
  private String firstSkipped = "";

  Lines(Decoder text, boolean skipsBadRows) {
    this.skipsBadRows = skipsBadRows;
    this.text = text;
  }

  /** Returns the first lines, which {@link #next} then gives again. Call it before that. */
  List<String> head() throws IOException {
    for (String next = decode(); next != null; next = ahead.size() < HEAD ? decode() : null) {
      ahead.add(next);
    }
    place = 0;
    return List.copyOf(ahead);
  }

  /** Returns the next line without its end, or null after the last. */
  @Nullable String next() throws IOException {
    String next = ahead.isEmpty() ? decode() : ahead.remove();
    if (next != null) {
      taken++;
    }
    place = taken;
    return next;
  }

  /** Has {@link #next} give those lines again, which are the last that it gave. */
  void giveBack(List<String> read) {
    Lists.reverse(read).forEach(ahead::addFirst);
    taken -= read.size();
  }

  /** Hands on, trimmed, each line that is not blank, a comment or a {@code *}. */
  void forEachData(Consumer<String> row) throws IOException {
    for (String next = next(); next != null; next = next()) {
      String trimmed = trim(next);
      try {
        if (isData(trimmed)) {
          row.accept(trimmed);
        }
      } catch (BadRowException e) {
        skipOrThrow(e);
      }
    }
  }

  /** Counts the row in hand as skipped, or throws its fault if bad rows are errors. */
  void skipOrThrow(BadRowException fault) {
    if (!skipsBadRows) {
      throw fault;
    }
    if (skippedRows++ == 0) {
      firstSkipped = "the first is on line " + place + ": " + fault.getMessage();
    }
  }

  long skippedRows() {
    return skippedRows;
  }

  String firstSkipped() {
    return firstSkipped;
  }

  static boolean isData(String trimmed) {
    return !trimmed.isEmpty() && !trimmed.equals("*") && !isComment(trimmed);
  }

  /** A bare {@code #} may well start a key or a name, so a comment needs a space after it. */
  static boolean isComment(String trimmed) {
    return trimmed.startsWith("# ") || trimmed.equals("#");
  }

  /** Strips spaces, and no-break ones too unless that byte may be a letter of another code page. */
  String trim(String value) {
    int start = 0;
    int end = value.length();
    while (start < end && isSpace(value.charAt(start))) {
      start++;
    }
    while (start < end && isSpace(value.charAt(end - 1))) {
      end--;
    }
    return value.substring(start, end);
  }

  /** Returns the number of the line in hand, from 1; or 0 for the trace as a whole. */
  long place() {
    return place;
  }

  /** Lays the next fault to another line than the last one read. */
  void blame(long number) {
    place = number;
  }

  /** Returns the first line whose code page was guessed, or 0. */
  long firstGuessedLine() {
    return firstGuessedLine;
  }

  private boolean isSpace(char c) {
    return Character.isWhitespace(c) || (c == '\u00A0' && firstGuessedLine == 0);
  }

  private @Nullable String decode() throws IOException {
    place = decoded + 1;
    line.setLength(0);
    int c = text.read();
    if (afterReturn && c == '\n') {
      c = text.read();
    }
    for (; c >= 0 && c != '\n' && c != '\r'; c = text.read()) {
      append((char) c);
    }
    afterReturn = c == '\r';
    if (c < 0 && !line.isEmpty() && line.charAt(line.length() - 1) == DOS_END_OF_FILE) {
      line.setLength(line.length() - 1);
    }
    if (c < 0 && line.isEmpty()) {
      return null;
    }
    decoded++;
    if (firstGuessedLine == 0 && text.isGuessing()) {
      firstGuessedLine = decoded;
    }
    return line.toString();
  }

  private void append(char c) {
    if (c == 0) {
      throw new TraceException("there is a zero byte, so this is not a text trace");
    }
    if (line.length() == MAX_LENGTH) {
      throw new TraceException(
          "the line is longer than the limit of " + MAX_LENGTH + " characters");
    }
    // Files that were joined have a mark at the start of each part.
    if (c != BYTE_ORDER_MARK || !line.isEmpty()) {
      line.append(c);
    }
  }
}
