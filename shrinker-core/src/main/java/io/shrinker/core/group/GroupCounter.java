package io.shrinker.core.group;

import com.google.common.collect.ImmutableList;

/** The counters of a group, which {@link io.shrinker.api.GroupStats} explains. */
public enum GroupCounter {
  OBJECTS_SCANNED,
  OBJECTS_FREED,
  BYTES_FREED,
  RECLAIM_NANOS,
  GROUPS_VISITED,
  LOW,
  HIGH,
  MAX,
  REFUSAL;

  /** The counters that accounts keep a part of. */
  static final ImmutableList<GroupCounter> OF_SCANS =
      ImmutableList.of(OBJECTS_SCANNED, OBJECTS_FREED, BYTES_FREED);
}
