package io.shrinker.core.group;

/** The events that a group counts, which {@link io.shrinker.api.GroupStats} explains. */
public enum GroupEvent {
  OBJECTS_SCANNED,
  OBJECTS_FREED,
  BYTES_FREED,
  RECLAIM_NANOS,
  GROUPS_VISITED,
  LOW,
  HIGH,
  MAX,
  REFUSAL
}
