package io.shrinker.core.reclaim;

/**
 * The charged bytes that differ from the rest in how soon a full heap can have them back.
 *
 * @param soft those that the collector may take by itself
 * @param slow the unprotected ones whose holders must allocate in order to free them
 */
public record HeldBytes(long soft, long slow) {
  public static final HeldBytes NONE = new HeldBytes(0, 0);
}
