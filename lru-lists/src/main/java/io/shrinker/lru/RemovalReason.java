package io.shrinker.lru;

/** Why a value left. The exported {@code RemovalCause} has these constants, in this order. */
enum RemovalReason {
  EXPLICIT,
  REPLACED,
  EXPIRED,
  RECLAIMED,
  GROUP_REMOVED,
  CLOSED
}
