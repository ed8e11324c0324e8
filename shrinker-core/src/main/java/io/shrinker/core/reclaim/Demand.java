package io.shrinker.core.reclaim;

import io.shrinker.core.group.Cause;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Kind;
import org.jspecify.annotations.Nullable;

/**
 * What a sweep is asked for.
 *
 * @param top the subtree to take from
 * @param kind the one kind of shrinker to take from, or null for both
 * @param bytes the sweep ends when it has freed this much
 * @param level or when the usage is down to this, whoever freed it; negative for no such level
 * @param slack bytes worth freeing in all while they come cheaply, so the next charges find room
 * @param cause why it is asked
 * @param patient whether to wait out other threads' visits, because the caller counts on the bytes
 */
record Demand(
    GroupNode top,
    @Nullable Kind kind,
    long bytes,
    long level,
    long slack,
    Cause cause,
    boolean patient) {
  /** Slack is a limit shifted by this: a full group stays over 99% full. */
  private static final int SLACK_SHIFT = 8;

  /** Asks for that many bytes, but no more than there are, or busy writers could prolong it. */
  static Demand of(GroupNode top, long bytes, Cause cause) {
    return new Demand(top, null, Math.min(bytes, top.usage()), -1, 0, cause, false);
  }

  /** Asks for what the usage is above a level now. */
  static Demand downTo(GroupNode top, @Nullable Kind kind, long level) {
    Cause budget = kind == Kind.OFF_HEAP ? Cause.OFF_HEAP_BUDGET : Cause.HEAP_BUDGET;
    return new Demand(
        top, kind, usage(top, kind) - level, level, 0, kind == null ? Cause.LIMIT : budget, false);
  }

  /** Adds slack, for a limit that charges will keep meeting. */
  Demand withSlack() {
    return new Demand(top, kind, bytes, level, level >> SLACK_SHIFT, cause, patient);
  }

  /** Has the sweep wait for busy pairs, up to the deadline. */
  Demand patiently() {
    return new Demand(top, kind, bytes, level, slack, cause, true);
  }

  /** Returns the bytes still needed once that many have been freed; 0 or less if none. */
  long unmet(long freed) {
    long left = bytes - freed;
    return left <= 0 || level < 0 ? left : Math.min(left, usage() - level);
  }

  /** Returns whether this is for the heap, and the heap is about to run out. */
  boolean isEmergency() {
    if (kind != Kind.HEAP) {
      return false;
    }
    top.tree().budgets().noticeEmergency();
    return top.tree().budgets().inEmergency();
  }

  long usage() {
    return usage(top, kind);
  }

  private static long usage(GroupNode top, @Nullable Kind kind) {
    if (kind == null) {
      return top.usage();
    }
    return kind == Kind.OFF_HEAP ? top.ledger().offHeap() : top.ledger().onHeap();
  }
}
