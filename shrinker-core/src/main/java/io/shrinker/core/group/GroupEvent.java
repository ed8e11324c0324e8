package io.shrinker.core.group;

import com.google.common.collect.ImmutableList;
import com.google.common.math.LongMath;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** The events that a group counts, which {@link io.shrinker.api.GroupStats} explains. */
@SuppressWarnings("EnumOrdinal") // The arrays never leave memory.
public enum GroupEvent {
  OBJECTS_SCANNED,
  OBJECTS_FREED,
  BYTES_FREED,
  RECLAIM_NANOS,
  GROUPS_VISITED,
  LOW,
  HIGH,
  MAX,
  REFUSAL;

  /** The counters of which each account keeps its own part. */
  static final ImmutableList<GroupEvent> OF_SCANS =
      ImmutableList.of(OBJECTS_SCANNED, OBJECTS_FREED, BYTES_FREED);

  private static final VarHandle COUNT = MethodHandles.arrayElementVarHandle(long[].class);

  /** Adds atomically to this counter in a group's array, and returns the saturated sum. */
  long add(long[] counts, long amount) {
    while (true) {
      long old = get(counts);
      long sum = LongMath.saturatedAdd(old, amount);
      if (COUNT.compareAndSet(counts, ordinal(), old, sum)) {
        return sum;
      }
    }
  }

  long get(long[] counts) {
    return (long) COUNT.getVolatile(counts, ordinal());
  }
}
