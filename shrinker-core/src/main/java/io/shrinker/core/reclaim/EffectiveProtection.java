package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Protection;
import io.shrinker.core.group.Protection.ProtectedUsage;
import io.shrinker.core.reclaim.ShrinkerInvoker.ScanOutcome;
import org.jspecify.annotations.Nullable;

/**
 * The effective min and low of the groups from the top of a walk down to one group, as memcg's emin
 * and elow. Linux stores them in the group. Here each walk has its own immutable chain, so walks
 * with different tops cannot disturb each other.
 *
 * <p>A child of the top gets its setting. Deeper, siblings that together claim more than their
 * parent has share it in proportion. Usage moves during a walk, so each link records the usage up
 * to which its group is protected, and not what the group held. One {@link Protection} is locked at
 * a time.
 *
 * <p>For example, a child of the top has a min of 100. Its children A and B each have a min of 100
 * too, and hold 150 and 50. The parent gets its whole claim, so its {@link #kept} and {@link #firm}
 * are 100. A claims 100 and B 50, so A gets two thirds: its kept is 67, its firm is 0, and its
 * {@link #exposure} is (150 - 67) / 150.
 *
 * @param protection null unless {@code kept} is above 0
 * @param min what the group's children have to share, as is {@code low}
 * @param kept the usage at which reclaim of the group stops: the larger of effective min and low
 * @param firm the protection if the group gets its whole claim, else 0. No eviction may cross a
 *     firm protection, while the last object evicted may cross a proportional share.
 * @param exposure the unprotected fraction of the bytes in the group's own accounts
 */
record EffectiveProtection(
    @Nullable EffectiveProtection above,
    @Nullable GroupNode group,
    @Nullable Protection protection,
    long min,
    long low,
    long kept,
    long firm,
    double exposure) {
  /** For the top, whose own protection does not count and caps no child's. */
  static final EffectiveProtection TOP =
      new EffectiveProtection(null, null, null, Long.MAX_VALUE, Long.MAX_VALUE, 0, 0, 1);

  /** For a group with no protection on the way to it. */
  private static final EffectiveProtection NONE =
      new EffectiveProtection(null, null, null, 0, 0, 0, 0, 1);

  /** Returns the effective protection of a group in a walk from that ancestor, by min alone. */
  static EffectiveProtection between(GroupNode top, GroupNode group) {
    GroupNode parent = group.parentNode();
    return group.equals(top) || parent == null ? TOP : between(top, parent).below(group, false);
  }

  EffectiveProtection below(GroupNode child, boolean honourLow) {
    Protection own = child.counter().protection();
    if (own == null) {
      return group == null
          ? NONE
          : new EffectiveProtection(this, child, null, 0, 0, 0, 0, exposure);
    }
    long childMin = own.min.entitlement(min);
    long childLow = honourLow ? own.low.entitlement(low) : 0;
    long childKept = Math.max(keptPart(own.min, childMin), keptPart(own.low, childLow));
    long childFirm = Math.max(firmPart(own.min, childMin), firmPart(own.low, childLow));
    // The group's excess must come from the bytes that its children leave unprotected.
    long usage = child.counter().usage();
    long keptBelow =
        Math.max(
            Math.min(own.min.ofChildren(), childMin), Math.min(own.low.ofChildren(), childLow));
    double admitted;
    if (childKept == 0) {
      admitted = 1;
    } else if (usage <= childKept) {
      admitted = 0;
    } else {
      admitted = (double) (usage - childKept) / (usage - Math.min(keptBelow, childKept));
    }
    Protection held = childKept == 0 ? null : own;
    return new EffectiveProtection(
        this, child, held, childMin, childLow, childKept, childFirm, exposure * admitted);
  }

  /** A group with no setting only passes protection on: its own accounts get none. */
  private static long keptPart(ProtectedUsage figures, long entitlement) {
    return figures.setting() > 0 ? entitlement : Math.min(entitlement, figures.covered());
  }

  private static long firmPart(ProtectedUsage figures, long entitlement) {
    return figures.setting() > 0 && entitlement >= figures.covered() ? entitlement : 0;
  }

  /** Returns the bytes that may go now before a protection on the way is reached. */
  long excess() {
    return leastAbove(false, false);
  }

  /** Like {@link #excess}, but only {@link #firm} protections count. */
  long firmExcess() {
    return leastAbove(true, false);
  }

  /** Returns the {@link #excess}, or the firm one, that no running scan may free. */
  long availableExcess(boolean firmOnly) {
    return leastAbove(firmOnly, true);
  }

  private long leastAbove(boolean firmOnly, boolean lessScans) {
    long least = Long.MAX_VALUE;
    for (EffectiveProtection at = this; at != null && at.group != null; at = at.above) {
      long floor = firmOnly ? at.firm : at.kept;
      Protection own = at.protection;
      if (floor > 0 && own != null) {
        // Read in the order in which bytes pass through these sums, so that none is missed.
        long leaving = 0;
        if (lessScans) {
          synchronized (own) {
            leaving = own.heldByScans < 0 ? Long.MAX_VALUE : own.heldByScans;
          }
        }
        leaving = LongMath.saturatedAdd(leaving, at.group.counter().pendingFrees());
        least =
            Math.min(
                least, LongMath.saturatedSubtract(at.group.counter().usage() - floor, leaving));
      }
    }
    return least;
  }

  /**
   * Makes one scan that cannot take a group on the way below its protection.
   *
   * <p>Only the holder knows the size of each victim, so the scan is given a bound. Scans of other
   * accounts under the same protection must not count on the same bytes, so each scan holds the
   * bytes of its bound until it returns.
   */
  @SuppressWarnings("GuardedBy") // See the last handler.
  ScanOutcome scanAboveProtection(
      ShrinkerInvoker invoker, int objects, long bytesWanted, boolean urgent, long bound) {
    // The two loops make no call, so that a stack overflow cannot leave bytes held for good.
    for (EffectiveProtection at = this; at != null; at = at.above) {
      Protection own = at.protection;
      if (own != null) {
        synchronized (own) {
          own.heldByScans += bound;
        }
      }
    }
    try {
      long maxBytes = bound + Math.min(0, availableExcess(true));
      // If another scan took the same bytes meanwhile, the next batch is sized afresh.
      return maxBytes <= 0
          ? ScanOutcome.MORE
          : invoker.scan(objects, Math.min(bytesWanted, maxBytes), urgent, maxBytes);
    } finally {
      for (EffectiveProtection at = this; at != null; at = at.above) {
        Protection own = at.protection;
        if (own != null) {
          try {
            synchronized (own) {
              own.heldByScans -= bound;
            }
          } catch (StackOverflowError onEntry) {
            own.heldByScans -= bound; // The interpreter checks the stack as it enters a monitor.
          }
        }
      }
    }
  }

  boolean isUnderLow() {
    for (EffectiveProtection at = this; at != null && at.group != null; at = at.above) {
      if (at.group.counter().usage() < at.group.limits().low()) {
        return true;
      }
    }
    return false;
  }
}
