package io.shrinker.core.group;

/** Why a pass of reclaim runs. */
public enum ReclaimCause {
  /** A call to {@code Group.reclaim}. */
  REQUEST,
  /** A call to {@code Group.dropCaches}, or a group's removal. */
  DROP,
  /** A group's high or max. */
  LIMIT,
  HEAP_BUDGET,
  OFF_HEAP_BUDGET
}
