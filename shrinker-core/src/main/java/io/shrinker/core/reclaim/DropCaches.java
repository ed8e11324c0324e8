package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.ReclaimCause;
import io.shrinker.core.reclaim.ShrinkerInvoker.Batches;
import io.shrinker.core.reclaim.ShrinkerInvoker.ScanOutcome;
import java.util.concurrent.TimeUnit;

/**
 * Frees everything in a subtree that can go.
 *
 * <p>Freeing one object may make another freeable, so rounds repeat while they free something. In a
 * quiet tree each round finds fewer objects or fewer bytes than any before. Rounds that do not are
 * the work of busy writers, or of a shrinker that lies, and only a few of those are allowed.
 */
final class DropCaches extends SubtreeWalk {
  private static final int MAX_STALLED_ROUNDS = 16;

  /** The sum of this round's counts. */
  private long seen;

  private DropCaches(ReclaimContext context) {
    super(context);
  }

  /** Returns the objects freed. */
  static long run(CallbackWatchdog watchdog, GroupNode top) {
    if (!top.isMarked()) {
      return 0;
    }
    ReclaimContext context = new ReclaimContext(watchdog);
    context.run(new DropCaches(context), top, ReclaimCause.DROP);
    return context.objectsFreed;
  }

  @Override
  void run(GroupNode top) {
    long minObjects = Long.MAX_VALUE;
    long minBytes = Long.MAX_VALUE;
    int stalls = 0;
    boolean freedSome = true;
    while (freedSome && stalls < MAX_STALLED_ROUNDS && top.isMarked()) {
      long objectsBefore = context.objectsFreed;
      long bytesBefore = context.bytesFreed;
      seen = 0;
      walk(top);
      long bytes = top.counter().get();
      if (seen >= minObjects && bytes >= minBytes) {
        stalls++;
      }
      minObjects = Math.min(minObjects, seen);
      minBytes = Math.min(minBytes, bytes);
      freedSome = context.objectsFreed > objectsBefore || context.bytesFreed > bytesBefore;
    }
  }

  @Override
  boolean visit(ShrinkerAccount account, EffectiveProtection protection) {
    seen = LongMath.saturatedAdd(seen, empty(context, account, false));
    return true;
  }

  /**
   * Has one account free all that it can, and returns its count from before.
   *
   * @param emergency whether to skip a busy account, and to use only the request made in advance
   */
  static long empty(ReclaimContext context, ShrinkerAccount account, boolean emergency) {
    long timeoutMillis = TimeUnit.NANOSECONDS.toMillis(context.deadlineNanos);
    try (ShrinkerInvoker invoker =
        emergency
            ? context.invoker.preempt(account)
            : context.invoker.begin(account, timeoutMillis)) {
      long count = invoker == null ? ShrinkerInvoker.UNKNOWN : invoker.count();
      if (invoker == null || count == ShrinkerInvoker.UNKNOWN) {
        return 0;
      }
      // Twice the count, as a holder may put an object back once before it frees it.
      account.scanState.scanBudget = 2.0 * count;
      ScanOutcome outcome =
          invoker.scanWithinBudget(count, emergency ? Batches.EMERGENCY : Batches.URGENT);
      if (outcome == ScanOutcome.PREEMPTED && !emergency) {
        empty(context, account, false); // Waits for emergency reclaim, and frees the rest.
      } else if (outcome == ScanOutcome.MORE || outcome == ScanOutcome.DONE) {
        account.scanState.deferred = 0;
        if (invoker.freed < count) {
          invoker.unmarkIfEmpty();
        }
      }
      return count;
    }
  }
}
