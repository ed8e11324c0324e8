package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.LimitedCounter;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.group.ReclaimCause;
import org.jspecify.annotations.Nullable;

/**
 * What proportional reclaim is asked for.
 *
 * @param top the subtree to take from
 * @param memoryType the one type of shrinker to take from, or null for both
 * @param bytes reclaim ends when it has freed this much
 * @param targetUsage or when the usage is down to this, whoever freed it; negative for none
 * @param slack bytes worth freeing in all while they come cheaply, so the next charges find room
 * @param mode who is waiting for the bytes
 */
record ReclaimTarget(
    GroupNode top,
    @Nullable MemoryType memoryType,
    long bytes,
    long targetUsage,
    long slack,
    ReclaimCause cause,
    Mode mode) {
  /** Slack is a limit shifted by this: a full group stays over 99% full. */
  private static final int SLACK_SHIFT = 8;

  enum Mode {
    /** No allocation waits, so bytes that a shrinker frees later are as good as freed. */
    PLAIN,
    /** Like {@link #PLAIN}, but ends early after a time slice, so that other groups are served. */
    BACKGROUND,
    CHARGE,
    /** A reservation needs the bytes now, and waits for another thread's scan to end. */
    RESERVATION
  }

  /** Asks for that many bytes, but no more than there are, or busy writers could prolong it. */
  static ReclaimTarget of(GroupNode top, long bytes) {
    return new ReclaimTarget(
        top, null, Math.min(bytes, top.counter().usage()), -1, 0, ReclaimCause.REQUEST, Mode.PLAIN);
  }

  /** Asks a charger's own group for the room that the charge needs. */
  static ReclaimTarget forExchange(GroupNode own, @Nullable MemoryType type, long bytes) {
    return new ReclaimTarget(own, type, bytes, -1, 0, causeOf(type), Mode.CHARGE);
  }

  /** Asks for the usage to come down far enough for a charge or reservation to fit. */
  static ReclaimTarget forCharge(LimitedCounter limit, long targetUsage, boolean reservation) {
    return downTo(limit, targetUsage, !reservation, reservation ? Mode.RESERVATION : Mode.CHARGE);
  }

  /** Asks for what the usage is above a high, max or budget now. */
  static ReclaimTarget excessOver(LimitedCounter limit, Mode mode) {
    return downTo(
        limit, limit.threshold(), limit.memoryType() != null && mode != Mode.RESERVATION, mode);
  }

  private static ReclaimTarget downTo(
      LimitedCounter limit, long targetUsage, boolean withSlack, Mode mode) {
    MemoryType type = limit.memoryType();
    long slack = withSlack ? targetUsage >> SLACK_SHIFT : 0;
    return new ReclaimTarget(
        limit.group(), type, limit.usage() - targetUsage, targetUsage, slack, causeOf(type), mode);
  }

  private static ReclaimCause causeOf(@Nullable MemoryType type) {
    if (type == null) {
      return ReclaimCause.LIMIT;
    }
    return type == MemoryType.OFF_HEAP ? ReclaimCause.OFF_HEAP_BUDGET : ReclaimCause.HEAP_BUDGET;
  }

  /** Returns the counter that {@link #targetUsage} refers to. */
  LimitedCounter counter() {
    return memoryType == null ? top.counter() : top.tree().budgets().counter(memoryType);
  }

  /** Returns whether bytes that a shrinker frees later come too late. */
  boolean needsBytesNow() {
    return mode == Mode.CHARGE || mode == Mode.RESERVATION;
  }

  /** Returns the bytes still needed, 0 or less if none, with no regard to pending frees. */
  long unmetNow(long freed) {
    long left = bytes - freed;
    return left <= 0 || targetUsage < 0 ? left : Math.min(left, counter().usage() - targetUsage);
  }

  /** Like {@link #unmetNow}, but counts as freed the {@code pending} bytes and earlier promises. */
  long unmetAfterPending(long freed, long pending) {
    // An exchange has no target usage to compare with, so it counts earlier charges' promises here.
    long promised =
        Math.max(pending, targetUsage < 0 && needsBytesNow() ? top.counter().pendingFrees() : 0);
    long left = LongMath.saturatedSubtract(bytes - freed, promised);
    if (left <= 0 || targetUsage < 0) {
      return left;
    }
    long over = counter().usage() - targetUsage;
    return Math.min(left, over <= 0 ? over : over - counter().pendingFrees());
  }

  /** Returns whether this is for the heap, and the heap is about to run out. */
  boolean isEmergency() {
    if (memoryType != MemoryType.HEAP) {
      return false;
    }
    top.tree().budgets().noticeEmergency();
    return top.tree().budgets().inEmergency();
  }
}
