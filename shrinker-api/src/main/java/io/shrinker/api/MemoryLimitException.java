package io.shrinker.api;

/**
 * Thrown when reclaim cannot make room under a max. The message names the group, its usage, its
 * limit and its largest holders.
 */
public final class MemoryLimitException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Makes an exception with that message. */
  public MemoryLimitException(String message) {
    super(message);
  }
}
