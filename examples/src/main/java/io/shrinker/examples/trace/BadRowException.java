package io.shrinker.examples.trace;

/** One row is broken, and the rows after it can still be read. */
final class BadRowException extends TraceException {
  private static final long serialVersionUID = 1;

  BadRowException(String message) {
    super(message);
  }

  BadRowException(String message, Throwable cause) {
    super(message, cause);
  }
}
