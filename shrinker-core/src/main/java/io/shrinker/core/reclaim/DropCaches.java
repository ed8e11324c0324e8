package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.ReclaimCause;
import java.util.concurrent.TimeUnit;

/**
 * Frees everything in a subtree that can go.
 *
 * <p>Freeing one object may make another freeable, so rounds repeat while they free something. In a
 * quiet tree each round finds fewer objects or fewer bytes than any before. Rounds that do not are
 * the work of busy writers, or of a shrinker that lies, and only a few of those are allowed.
 */
final class DropCaches extends SubtreeWalk {
  private static final int ROUNDS_WITHOUT_HEADWAY = 16;

  /** The sum of this round's counts. */
  private long seen;

  private DropCaches(ReclaimContext pass) {
    super(pass);
  }

  /** Returns the objects freed. */
  static long run(CallbackWatchdog callers, GroupNode top) {
    if (!top.isMarked()) {
      return 0;
    }
    ReclaimContext pass = new ReclaimContext(callers);
    pass.run(new DropCaches(pass), top, ReclaimCause.DROP);
    return pass.objectsFreed;
  }

  @Override
  void run(GroupNode top) {
    long fewestObjects = Long.MAX_VALUE;
    long fewestBytes = Long.MAX_VALUE;
    int stalls = 0;
    boolean freedSome = true;
    while (freedSome && stalls < ROUNDS_WITHOUT_HEADWAY && top.isMarked()) {
      long objectsBefore = context.objectsFreed;
      long bytesBefore = context.bytesFreed;
      seen = 0;
      walk(top);
      long bytes = top.counter().get();
      if (seen >= fewestObjects && bytes >= fewestBytes) {
        stalls++;
      }
      fewestObjects = Math.min(fewestObjects, seen);
      fewestBytes = Math.min(fewestBytes, bytes);
      freedSome = context.objectsFreed > objectsBefore || context.bytesFreed > bytesBefore;
    }
  }

  @Override
  EffectiveProtection enter(GroupNode child, EffectiveProtection above) {
    return above;
  }

  @Override
  boolean visit(ShrinkerAccount pair, EffectiveProtection shield) {
    seen = LongMath.saturatedAdd(seen, empty(context, pair, false));
    return true;
  }

  /**
   * Has one pair free all that it can, and returns what it counted before.
   *
   * @param inHaste whether to pass a busy pair by, and to ask only for whole batches, for which the
   *     pair has a request ready
   */
  static long empty(ReclaimContext pass, ShrinkerAccount pair, boolean inHaste) {
    long patienceMillis = TimeUnit.NANOSECONDS.toMillis(pass.deadlineNanos);
    try (ShrinkerInvoker visit =
        inHaste ? pass.invoker.preempt(pair) : pass.invoker.begin(pair, patienceMillis)) {
      long count = visit == null ? ShrinkerInvoker.UNKNOWN : visit.count();
      if (visit == null || count == ShrinkerInvoker.UNKNOWN) {
        return 0;
      }
      // Twice the count, as a holder may put an object back once before it frees it.
      pair.scanState().scanBudget = 2.0 * count;
      ShrinkerInvoker.ScanOutcome outcome =
          visit.scanWithinBudget(
              count, inHaste ? ShrinkerInvoker.Batches.EMERGENCY : ShrinkerInvoker.Batches.URGENT);
      if (outcome == ShrinkerInvoker.ScanOutcome.PREEMPTED && !inHaste) {
        empty(pass, pair, false); // Waits for the ouster, and takes what it leaves.
      } else if (outcome == ShrinkerInvoker.ScanOutcome.MORE
          || outcome == ShrinkerInvoker.ScanOutcome.DONE) {
        pair.scanState().deferred = 0;
        if (visit.freed() < count) {
          visit.unmarkIfEmpty();
        }
      }
      return count;
    }
  }
}
