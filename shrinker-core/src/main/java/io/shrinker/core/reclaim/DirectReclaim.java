package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.api.Limits;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupEvent;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.LimitedCounter;
import io.shrinker.core.group.LimitedCounter.HeldRoom;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.thread.Backoff;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Makes room for one charge, on the charging thread, under every max above its group and under the
 * root's budget, as Linux's {@code try_charge_memcg} does. Each round tries the charge, and then
 * works on the limit that refused it:
 *
 * <ol>
 *   <li>If the object could never fit, refuse it, and evict nothing.
 *   <li>Reclaim from the full subtree. If other threads took the room that an earlier round freed,
 *       first take a {@link HeldRoom}, which lowers their limit until this charge is in. A large
 *       object with a new key is declined if its {@link Admission} fails.
 *   <li>If a budget is still full and the charge lies under a min, let it in regardless.
 *   <li>If unprotected memory is left but cannot be had yet, wait for it briefly. A charger whose
 *       min is full skips this wait, as it has no right to more.
 *   <li>Let a protected charger exchange its own old objects for the new one.
 *   <li>Wait briefly for other threads' charges to become objects, and then refuse.
 * </ol>
 */
final class DirectReclaim {
  /** One charge lasts at most this many wait timeouts, however other threads change the group. */
  private static final int MAX_EFFORT_TIMEOUTS = 20;

  private final CallbackWatchdog watchdog;
  private final GroupNode group;
  private final MemoryType type;
  private final long bytes;
  private final ProportionalReclaim reclaim;
  private boolean keepBudget;
  private @Nullable HeldRoom held;
  private int pauses;
  private long key;
  private @Nullable DeclinedKeys declinedKeys;

  /** Whether the charge could have fitted, but was not worth its room. */
  boolean declined;

  DirectReclaim(
      CallbackWatchdog watchdog,
      ProportionalReclaim reclaim,
      GroupNode group,
      MemoryType type,
      long bytes) {
    this.watchdog = watchdog;
    this.group = group;
    this.type = type;
    this.bytes = bytes;
    this.reclaim = reclaim;
    this.keepBudget = type != MemoryType.RESERVED;
  }

  /** Lets the charge be declined, unless its key has been before. */
  void mayDecline(long key, DeclinedKeys declinedKeys) {
    this.key = key;
    this.declinedKeys = declinedKeys;
  }

  /** Adds the charge to the counters and returns null, or returns the limit that is full. */
  @Nullable LimitedCounter chargeOrFindFull(long objectBytes) {
    try {
      return run(objectBytes);
    } finally {
      // No call here: an overflow would lower other threads' ceiling for good.
      if (held != null) {
        held.owner = null;
      }
    }
  }

  private @Nullable LimitedCounter run(long objectBytes) {
    boolean countedMaxEvent = false;
    long startNanos = 0;
    for (int round = 0; ; round++) {
      LimitedCounter full = group.counter().chargeOrFindFull(type, bytes, keepBudget);
      if (full == null) {
        return null;
      }
      if (full.memoryType() == null && !countedMaxEvent) {
        countedMaxEvent = true;
        full.group().countUpwards(GroupEvent.MAX, 1);
      }
      LimitedCounter tooSmall = findTooSmall(objectBytes);
      if (tooSmall != null) {
        return tooSmall;
      }
      // Nearly every charge is in after one round, and so needs neither the clock nor held room.
      if (round > 0) {
        long now = System.nanoTime();
        startNanos = round == 1 ? now : startNanos;
        if (now - startNanos > MAX_EFFORT_TIMEOUTS * group.tree().chargeWaitNanos) {
          return full;
        }
        holdRoom(full, now);
      }
      if (!makeRoom(full)) {
        return group.counter().chargeOrFindFull(type, bytes, keepBudget);
      }
    }
  }

  /** Returns a limit under which the object could not fit, whatever was reclaimed. */
  private @Nullable LimitedCounter findTooSmall(long objectBytes) {
    for (GroupNode level = group; level != null; level = level.parentNode()) {
      if (!ProtectedBytes.leavesRoom(level.counter(), group, objectBytes)) {
        return level.counter();
      }
    }
    LimitedCounter budget = group.tree().budgets().counter(type);
    return !keepBudget
            || ProtectedBytes.leavesRoom(budget, group, objectBytes)
            || ProtectedBytes.leavesRoomUnderMin(group, type, objectBytes)
        ? null
        : budget;
  }

  /** Returns whether another round is worth trying. */
  private boolean makeRoom(LimitedCounter full) {
    long ceiling = full.ceiling();
    boolean roomIsHeld = ceiling < full.max();
    boolean budget = full.memoryType() != null;
    long targetUsage = ceiling - bytes;
    boolean inCallback = watchdog.isInCallback();
    // A charge under a min may be larger than the whole budget, so reclaim frees what it can.
    boolean reclaims = !inCallback && (targetUsage >= 0 || (budget && !roomIsHeld));
    if (reclaims) {
      Admission admission = admission(full);
      long freed =
          reclaim.run(
              ReclaimTarget.forCharge(full, Math.max(0, targetUsage), type == MemoryType.RESERVED),
              admission);
      if (admission != null && admission.isDeclined()) {
        Objects.requireNonNull(declinedKeys).add(group, key);
        declined = true;
        return false;
      }
      if (freed > 0) {
        reclaim.waiting.reset();
        return true;
      }
      if (targetUsage >= 0 && reclaim.isMet()) {
        return true;
      }
    }
    long over = LongMath.saturatedSubtract(full.usage(), targetUsage);
    if (budget) {
      long overMin = EffectiveProtection.between(full.group(), group).firmExcess();
      if (overMin <= -bytes) {
        keepBudget = false;
        return true;
      }
      over = Math.min(over, LongMath.saturatedAdd(overMin, bytes));
    }
    if (inCallback) {
      return false;
    }
    // Held room and pending frees end by themselves. Only a reservation waits for the latter.
    if (!reclaims || roomIsHeld || (type == MemoryType.RESERVED && full.pendingFrees() >= over)) {
      Backoff.pause(pauses++);
      return true;
    }
    boolean busy = reclaim.foundBusyMemory();
    return exchangeInFilledGroups(full, over, busy)
        || reclaim.awaitUnprotected(full, busy)
        || exchangeInUnfilledGroups(full, over, busy)
        || ((reclaim.foundBusyMemory() || full.wasEverChargedByOthers())
            && reclaim.waiting.pause(full.group()));
  }

  private @Nullable Admission admission(LimitedCounter full) {
    if (declinedKeys == null) {
      return null;
    }
    Admission admission = Admission.ifLarge(group, bytes, full);
    return admission == null || declinedKeys.contains(group, key) ? null : admission;
  }

  /** Asks the groups that the charge would take past their protection. */
  private boolean exchangeInFilledGroups(LimitedCounter full, long over, boolean lowHolds) {
    return exchange(full, group, over, lowHolds, /* filled= */ true);
  }

  /** Asks the groups whose protection has room for the charge. */
  private boolean exchangeInUnfilledGroups(LimitedCounter full, long over, boolean lowHolds) {
    return exchange(full, group, over, lowHolds, /* filled= */ false);
  }

  /**
   * Frees that many bytes from the protected groups on the charger's own path, outermost first. A
   * protection keeps other tenants out, but must not stop the owner from replacing old objects.
   *
   * @param lowHolds whether a low was spared because unprotected memory is busy
   * @return whether another round is worth trying
   */
  private boolean exchange(
      LimitedCounter full, GroupNode own, long over, boolean lowHolds, boolean filled) {
    GroupNode parent = own.parentNode();
    if (own.equals(full.group()) || parent == null) {
      return false;
    }
    if (exchange(full, parent, over, lowHolds, filled)) {
      return true;
    }
    Limits limits = own.limits();
    long floor = Math.max(limits.min(), lowHolds ? limits.low() : 0);
    long usage = own.counter().usage();
    if (floor == 0 || filled != (bytes > floor - usage) || over > usage) {
      return false;
    }
    // No more than the charge puts back, or this group or one above would lose protected bytes.
    long spare =
        Math.min(usage - floor, EffectiveProtection.between(full.group(), parent).firmExcess());
    if (over - bytes > Math.max(0, spare)) {
      return false;
    }
    // A neighbour may take the freed room. A group at its min of 100 that frees 10 for a charge of
    // 10 is then at 90, and unfilled: it must hold the room now, or it could fall to 80, 70 and on.
    // At 100 it holds none, because every put to a full group would then make the neighbours wait.
    if (!filled && !holdRoom(full, System.nanoTime())) {
      Backoff.pause(pauses++);
      return true;
    }
    return reclaim.run(ReclaimTarget.forExchange(own, full.memoryType(), over)) > 0;
  }

  /** Holds room for this charge; false if another thread holds some and has not timed out. */
  private boolean holdRoom(LimitedCounter limit, long now) {
    HeldRoom previous = held;
    HeldRoom next = new HeldRoom(bytes, now);
    held = limit.tryHold(next, group.tree().chargeWaitNanos) ? next : null;
    if (previous != null) {
      previous.owner = null;
    }
    return held != null;
  }
}
