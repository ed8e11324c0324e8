package io.shrinker.lru;

/** Why a value left a {@link ShrinkableCache}. */
public enum RemovalCause {
  /** The key was invalidated. */
  EXPLICIT,
  /** Another value was put for the key, even if that put was refused. */
  REPLACED,
  /** Its time ran out. */
  EXPIRED,
  /** A limit, the cache's own maximum, the heap or a drop needed the room. */
  RECLAIMED,
  /** Its group was removed. */
  GROUP_REMOVED,
  /** The cache was closed. */
  CLOSED
}
