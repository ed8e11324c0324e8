package io.shrinker.examples.trace;

import static io.shrinker.examples.trace.TraceException.quote;

import com.google.common.base.CharMatcher;
import java.io.IOException;

/** Reads one key a line. Unless told otherwise, it refuses a line that is unlike the others. */
enum KeyReader implements FormatReader {
  /** Whole numbers, in which leading zeros do not count. */
  NUMBERS {
    @Override
    String key(String line) {
      if (!Cells.isInteger(line)) {
        throw new BadRowException(
            quote(line) + " is not a whole number like the other keys" + OVERRIDE);
      }
      int start = 0;
      while (start < line.length() - 1 && line.charAt(start) == '0') {
        start++;
      }
      return line.substring(start);
    }
  },

  /** Text with nothing in it that could part two columns. */
  WORDS {
    @Override
    String key(String line) {
      if (DELIMITERS.matchesAnyOf(line)) {
        throw new BadRowException(
            quote(line)
                + " looks like several columns, but no header names a key column; give --key-column"
                + OVERRIDE);
      }
      return Cells.key(line);
    }
  },

  /** Any text. */
  LINES {
    @Override
    String key(String line) {
      return line;
    }
  };

  private static final String OVERRIDE = "; to take each line as a key, give --format keys";
  private static final CharMatcher DELIMITERS = CharMatcher.anyOf(",;|\t ");

  abstract String key(String line);

  @Override
  public String read(Lines lines, Trace.Sink sink) throws IOException {
    lines.forEachData(line -> sink.request(Trace.ONLY_TENANT, key(line), Trace.NO_SIZE));
    return "one key a line";
  }
}
