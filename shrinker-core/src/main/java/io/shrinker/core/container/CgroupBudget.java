package io.shrinker.core.container;

import com.google.common.math.LongMath;
import io.shrinker.api.Limits;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/**
 * The off-heap budget, computed from the previous budget and new samples. Immutable.
 *
 * <p>Freed memory may stay in the process for long: a direct buffer waits for a collection, and an
 * allocator keeps pages. Cutting by the excess at each poll would then empty the caches for
 * nothing. So the budget is cut once for an excess, and again only if the excess rises.
 *
 * @param budget what off-heap shrinkers may hold
 * @param handledExcess the excess over the target that the budget has been cut for
 * @param limit the limit of the cgroup that was tightest
 */
record CgroupBudget(long budget, long handledExcess, long limit) {
  static final CgroupBudget UNBOUNDED = new CgroupBudget(Limits.UNLIMITED, 0, Limits.UNLIMITED);

  /** The share of the limit to fill. The rest is for what grows between two polls. */
  private static final double TARGET = 0.90;

  /** Past this share, a rise no longer waits for earlier cuts to show. */
  private static final double CRITICAL = 0.95;

  /** Stalls lower the target by this much at most, as the caches may not be their cause. */
  private static final double MAX_STALL_MARGIN = 0.10;

  /** The stall that lowers the target the most: a fifth of the time lost is thrashing. */
  private static final double SEVERE_STALL = 0.20;

  /** Changes of usage under a 64th of the limit count as noise. */
  private static final int NOISE_SHIFT = 6;

  /** Without samples the budget grows by an eighth a poll, so doubles in about a second... */
  private static final int RELAX_SHIFT = 3;

  /** ...and by this much at least, to get away from 0. */
  private static final long RELAX_BYTES = 1 << 20;

  /** Returns the state after a poll that found these limited cgroups and these bytes charged. */
  CgroupBudget next(List<CgroupSample> samples, long charged) {
    if (samples.isEmpty()) {
      return UNBOUNDED;
    }
    CgroupSample tightest =
        Collections.max(samples, Comparator.comparingLong(CgroupBudget::excess));
    long excess = excess(tightest);
    long noise = tightest.limit() >> NOISE_SHIFT;
    // When usage falls, forget the excess that we already cut for, so that a new rise cuts again.
    long handled = Math.max(0, Math.min(handledExcess, excess + noise));
    if (excess <= 0) {
      // Half the room at a time: charges may be too low, and neighbours see the same room.
      return new CgroupBudget(
          LongMath.saturatedAdd(charged, -excess / 2), handled, tightest.limit());
    }
    long rise = excess - handled;
    boolean critical = tightest.used() > CRITICAL * tightest.limit();
    // Near the limit, the application may be taking memory as fast as reclaim frees it. So once
    // small rises add up to more than noise, cut by the whole excess.
    if (rise <= (critical && handled > 0 ? noise / 2 : 0)) {
      return new CgroupBudget(budget, handled, tightest.limit());
    }
    long cut = critical ? excess : rise;
    return new CgroupBudget(Math.max(0, Math.min(budget, charged) - cut), excess, tightest.limit());
  }

  /**
   * Returns the state after a poll with nothing charged, which reads nothing. The budget grows, or
   * a budget of 0 would refuse the charge that restarts sampling.
   */
  CgroupBudget relaxed() {
    long grown = LongMath.saturatedAdd(budget, Math.max(RELAX_BYTES, budget >> RELAX_SHIFT));
    return grown >= limit ? UNBOUNDED : new CgroupBudget(grown, 0, limit);
  }

  private static long excess(CgroupSample sample) {
    double margin = MAX_STALL_MARGIN * Math.min(1, sample.stall() / SEVERE_STALL);
    return sample.used() - Math.round((TARGET - margin) * sample.limit());
  }
}
