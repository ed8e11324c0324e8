package io.shrinker.examples.operate;

/** The process, manager or group that the user named is not there, or is not what it must be. */
final class TargetException extends RuntimeException {
  private static final long serialVersionUID = 1;

  TargetException(String message) {
    super(message);
  }
}
