package io.shrinker.core.group;

/** The counters of a group, which {@link io.shrinker.api.GroupStats} explains. */
public enum Event {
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
