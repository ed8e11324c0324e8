package io.shrinker.examples.trace;

import io.shrinker.examples.cli.Text;

/**
 * A trace is broken or ambiguous. {@link TraceFile} puts the file and the line before the cause.
 */
public class TraceException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Enough of a value to find it by, in a message that stays one line. */
  private static final int QUOTED_COLUMNS = 60;

  public TraceException(String message) {
    super(message);
  }

  TraceException(String message, Throwable cause) {
    super(message, cause);
  }

  static String quote(String value) {
    return "'" + Text.truncate(Text.escape(value), QUOTED_COLUMNS) + "'";
  }
}
