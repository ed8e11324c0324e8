package io.shrinker.core.group;

import com.google.common.math.LongMath;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** Atomic, saturating counters in a bare array, which is all that a group pays for them. */
@SuppressWarnings("EnumOrdinal") // The array never leaves memory.
final class GroupCounters {
  private static final VarHandle COUNT = MethodHandles.arrayElementVarHandle(long[].class);
  private static final int KINDS = GroupCounter.values().length;

  private GroupCounters() {}

  static long[] create() {
    return new long[KINDS];
  }

  static long add(long[] counts, GroupCounter event, long amount) {
    while (true) {
      long old = get(counts, event);
      long sum = LongMath.saturatedAdd(old, amount);
      if (COUNT.compareAndSet(counts, event.ordinal(), old, sum)) {
        return sum;
      }
    }
  }

  static long get(long[] counts, GroupCounter event) {
    return (long) COUNT.getVolatile(counts, event.ordinal());
  }
}
