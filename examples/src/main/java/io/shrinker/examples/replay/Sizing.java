package io.shrinker.examples.replay;

import com.google.common.math.LongMath;
import io.shrinker.examples.trace.Trace;
import io.shrinker.examples.trace.TraceException;
import java.util.List;

/**
 * The capacities to try, and what a request weighs against them.
 *
 * @param capacities ascending, with no repeats
 * @param entrySize the size of every request, or {@link Trace#NO_SIZE} to go by the trace
 * @param overhead the bytes added to each entry's weight
 */
record Sizing(Unit unit, List<Long> capacities, long entrySize, long overhead) {
  /** Returns a request's size, or {@link Trace#NO_SIZE}. */
  long size(long recorded) {
    return entrySize == Trace.NO_SIZE ? recorded : entrySize;
  }

  /** Refuses a request that cannot be weighed. */
  void check(long recorded) {
    if (unit == Unit.BYTES && size(recorded) == Trace.NO_SIZE) {
      throw new TraceException(
          "--memory needs sizes, and the trace has none; give --entries, --entry-size or --size-column");
    }
  }

  /** Returns at least 1, or a run of empty objects would be kept without bound. */
  long weight(long size) {
    return unit == Unit.ENTRIES ? 1 : Math.max(1, LongMath.saturatedAdd(size, overhead));
  }
}
