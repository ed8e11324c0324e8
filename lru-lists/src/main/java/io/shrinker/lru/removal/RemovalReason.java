package io.shrinker.lru.removal;

/** Why a value left. The exported {@code RemovalCause} has these constants, in this order. */
public enum RemovalReason {
  EXPLICIT,
  REPLACED,
  EXPIRED,
  RECLAIMED,
  GROUP_REMOVED,
  CLOSED
}
