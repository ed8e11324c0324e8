package io.shrinker.core.reclaim;

import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Protection;
import io.shrinker.core.group.Protection.Cover;
import org.jspecify.annotations.Nullable;

/**
 * The effective protection of the groups on the way from the top of a walk down to one group. It
 * belongs to the walk, so walks with different tops cannot disturb each other.
 *
 * <p>A child of the top keeps all that its setting covers. Deeper, siblings that together claim
 * more than their parent has share it in proportion. Min and low are worked out apart.
 */
final class Shield {
  /** For the top, whose own protection does not count and caps no child's. */
  static final Shield TOP = new Shield(null, null, Long.MAX_VALUE, Long.MAX_VALUE, 0, 1);

  /** For a group with no protection on the way to it. */
  private static final Shield NONE = new Shield(null, null, 0, 0, 0, 1);

  private final @Nullable Shield above;
  private final @Nullable GroupNode group;
  private final long min;
  private final long low;

  /** The protection that is a setting in full, not a share: no object may straddle it. */
  private final long firm;

  private final double exposure;

  private Shield(
      @Nullable Shield above,
      @Nullable GroupNode group,
      long min,
      long low,
      long firm,
      double exposure) {
    this.above = above;
    this.group = group;
    this.min = min;
    this.low = low;
    this.firm = firm;
    this.exposure = exposure;
  }

  /** Returns the shield of a group in a walk from that ancestor, by min alone. */
  static Shield between(GroupNode top, GroupNode group) {
    GroupNode parent = group.above();
    return group.equals(top) || parent == null
        ? TOP
        : between(top, parent).below(parent, group, false);
  }

  /** Returns the shield of a child of this shield's group. */
  Shield below(GroupNode parent, GroupNode child, boolean honourLow) {
    Protection own = child.ledger().protection();
    Protection shared = parent.ledger().protection();
    if (own == null || shared == null) {
      return group == null ? NONE : new Shield(this, child, 0, 0, 0, exposure);
    }
    long childMin = effective(own.min(), shared.min(), min);
    long childLow = honourLow ? effective(own.low(), shared.low(), low) : 0;
    long childFirm = Math.max(firmPart(own.min(), childMin), firmPart(own.low(), childLow));
    long kept = Math.max(childMin, childLow);
    // The pressure that the group admits is spread over what its children leave unprotected.
    long usage = child.usage();
    long keptBelow =
        Math.max(
            Math.min(own.min().ofChildren(), childMin), Math.min(own.low().ofChildren(), childLow));
    double admitted;
    if (kept == 0) {
      admitted = usage == 0 && own.min().setting() > 0 ? 0 : 1;
    } else {
      admitted = usage <= kept ? 0 : (double) (usage - kept) / (usage - keptBelow);
    }
    return new Shield(this, child, childMin, childLow, childFirm, exposure * admitted);
  }

  private static long effective(Cover own, Cover shared, long ofParent) {
    long covered = own.covered();
    long claimed = shared.ofChildren();
    return claimed <= ofParent
        ? Math.min(covered, ofParent)
        : Math.min(covered, (long) Math.ceil((double) covered / claimed * ofParent));
  }

  private static long firmPart(Cover cover, long effective) {
    return cover.setting() > 0 && effective >= cover.covered() ? effective : 0;
  }

  /** Returns the fraction of the group's own holdings that is open to pressure. */
  double exposure() {
    return exposure;
  }

  /** Returns the bytes that may go now before a protection on the way is reached. */
  long excess() {
    return leastAbove(false);
  }

  /** Like {@link #excess}, but only the protections that no object may straddle count. */
  long firmExcess() {
    return leastAbove(true);
  }

  private long leastAbove(boolean firmOnly) {
    long least = Long.MAX_VALUE;
    for (Shield at = this; at != null && at.group != null; at = at.above) {
      long kept = firmOnly ? at.firm : Math.max(at.min, at.low);
      if (kept > 0) {
        least = Math.min(least, at.group.usage() - kept);
      }
    }
    return least;
  }

  /** Returns whether a group on the way is now under its low. */
  boolean isUnderLow() {
    for (Shield at = this; at != null && at.group != null; at = at.above) {
      if (at.group.usage() < at.group.limits().low()) {
        return true;
      }
    }
    return false;
  }
}
