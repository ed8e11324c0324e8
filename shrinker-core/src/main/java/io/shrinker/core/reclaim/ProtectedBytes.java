package io.shrinker.core.reclaim;

import static com.google.common.math.LongMath.saturatedAdd;

import io.shrinker.api.Limits;
import io.shrinker.core.bitmap.SparseBitmap;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.LimitedCounter;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.group.Protection;
import org.jspecify.annotations.Nullable;

/**
 * How much of a subtree's usage reclaim must leave alone: what a min or low protects, and the
 * reservations. The figures are exact while no charge runs. Only the methods that take a charger
 * allocate, so emergency reclaim may call the others.
 */
public final class ProtectedBytes {
  private ProtectedBytes() {}

  /** Returns the heap usage that is left once all that no min or low covers has gone. */
  public static long onHeap(GroupNode root) {
    return below(root, Long.MAX_VALUE, Long.MAX_VALUE, MemoryType.HEAP, null);
  }

  /** Returns the part of a limit's usage that is neither reserved nor under a min or low. */
  static long unprotected(LimitedCounter limit) {
    return limit.usage()
        - below(limit.group(), Long.MAX_VALUE, Long.MAX_VALUE, limit.memoryType(), null);
  }

  /**
   * Returns whether an object could fit under a limit if all went that may go for its sake. The
   * mins on the way to the charger do not count, since it may exchange its own objects.
   */
  static boolean leavesRoom(LimitedCounter limit, GroupNode charger, long objectBytes) {
    long max = limit.max();
    if (max == Limits.UNLIMITED) {
      return true;
    }
    // The running sums give an upper bound, which spares nearly every charge the walk.
    GroupNode top = limit.group();
    long atMost = saturatedAdd(top.counter().reserved(), underOtherMins(top, charger));
    return objectBytes <= max - atMost
        || objectBytes <= max - below(top, Long.MAX_VALUE, 0, limit.memoryType(), charger);
  }

  /**
   * Returns whether an object could fit under a min on the way to its charger, beside the bytes
   * that reclaim of its type cannot take there.
   */
  static boolean leavesRoomUnderMin(GroupNode charger, MemoryType type, long objectBytes) {
    boolean fits = false;
    for (GroupNode level = charger;
        level != null && level.parentNode() != null;
        level = level.parentNode()) {
      long min = level.limits().min();
      if (min > 0 && objectBytes > min) {
        fits = false; // A parent's min caps its children's.
      } else if (min > 0 && !fits) {
        long room =
            min
                - objectBytes
                - Math.max(0, level.counter().usage() - level.counter().charged(type));
        fits =
            room >= underOtherMins(level, charger)
                || room >= below(level, Long.MAX_VALUE, 0, type, charger) - reserved(level, type);
      }
    }
    return fits;
  }

  /** Returns a lower bound on the protected bytes, from the running sums alone. */
  static long atLeast(GroupNode top, boolean withLow) {
    Protection protection = top.counter().protection();
    return protection == null
        ? 0
        : Math.max(protection.min.ofChildren(), withLow ? protection.low.ofChildren() : 0);
  }

  /** Returns whether some group below the top holds bytes under a low. */
  static boolean hasLow(GroupNode top) {
    Protection protection = top.counter().protection();
    return protection != null && protection.low.ofChildren() > 0;
  }

  /** Returns whether bytes of that type are charged where no group on the way has a min or low. */
  static boolean hasUnprotected(GroupNode top, @Nullable MemoryType type) {
    return top.counter().usage() > atLeast(top, true) && outsideProtectedGroups(top, type) > 0;
  }

  /** Returns whether the group itself has a min or a low. */
  static boolean hasSetting(GroupNode group) {
    Protection own = group.counter().protection();
    return own != null && (own.min.setting() > 0 || own.low.setting() > 0);
  }

  private static long outsideProtectedGroups(GroupNode group, @Nullable MemoryType type) {
    long bytes = group.counter().charged(type);
    SparseBitmap<GroupNode> children = group.childSlots();
    int slot = group.counter().protection() == null ? -1 : children.nextMarked(0);
    for (; slot >= 0; slot = children.nextMarked(slot + 1)) {
      GroupNode child = children.get(slot);
      if (child != null && child.counter().protection() != null) {
        bytes -= child.counter().charged(type);
        bytes += hasSetting(child) ? 0 : outsideProtectedGroups(child, type);
      }
    }
    return bytes;
  }

  /** Returns what the mins in a subtree cover, leaving out those on the way to one group. */
  private static long underOtherMins(GroupNode top, GroupNode group) {
    long covered = 0;
    long ofPath = 0;
    for (GroupNode level = group; level != null; level = level.parentNode()) {
      Protection protection = level.counter().protection();
      if (protection != null) {
        covered = saturatedAdd(covered, Math.max(0, protection.min.ofChildren() - ofPath));
        ofPath = protection.min.covered();
      }
      if (level.equals(top)) {
        break;
      }
    }
    return covered;
  }

  /** Returns a group's reservations and what its children keep, given what they have to share. */
  private static long below(
      GroupNode group, long min, long low, @Nullable MemoryType type, @Nullable GroupNode charger) {
    long sum = 0;
    long unseen = atLeast(group, false);
    SparseBitmap<GroupNode> children = group.childSlots();
    int slot = atLeast(group, low > 0) == 0 ? -1 : children.nextMarked(0);
    for (; slot >= 0; slot = children.nextMarked(slot + 1)) {
      GroupNode child = children.get(slot);
      Protection own = child == null ? null : child.counter().protection();
      if (child != null && own != null) {
        sum = saturatedAdd(sum, keptBy(child, min, low, type, charger));
        unseen -= own.min.covered();
      }
    }
    // A group with all its objects in use may have no mark. Only then are idle children looked at.
    if (charger != null && unseen > 0) {
      for (GroupNode child : children.values()) {
        sum = saturatedAdd(sum, child.isMarked() ? 0 : keptBy(child, min, low, type, charger));
      }
    }
    // Shares are rounded up, so their sum can pass what there is to share.
    return saturatedAdd(Math.min(sum, saturatedAdd(min, low)), reserved(group, type));
  }

  /** Returns what one child keeps, leaving out its reservations. */
  private static long keptBy(
      GroupNode child, long min, long low, @Nullable MemoryType type, @Nullable GroupNode charger) {
    Protection own = child.counter().protection();
    if (own == null) {
      return 0;
    }
    long childMin = own.min.entitlement(min);
    long childLow = own.low.entitlement(low);
    long floor =
        contains(child, charger)
            ? 0
            : Math.max(
                Math.min(childMin, own.min.setting()), Math.min(childLow, own.low.setting()));
    // Bytes that this reclaim cannot take count against a min or low first; only the rest of the
    // protection is left for bytes that it could take.
    long charged = child.counter().charged(type);
    long ownPart = charged - Math.max(0, Math.max(charged, child.counter().usage()) - floor);
    long ofChildren = below(child, childMin, childLow, type, charger) - reserved(child, type);
    return Math.max(0, Math.max(ownPart, ofChildren));
  }

  private static boolean contains(GroupNode group, @Nullable GroupNode descendant) {
    return descendant != null
        && (descendant.equals(group) || contains(group, descendant.parentNode()));
  }

  private static long reserved(GroupNode group, @Nullable MemoryType type) {
    return type == MemoryType.OFF_HEAP ? 0 : group.counter().reserved();
  }
}
