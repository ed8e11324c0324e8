package io.shrinker.core.reclaim;

import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.LimitedCounter;
import io.shrinker.core.group.ReclaimCursor;
import io.shrinker.core.group.ReclaimState;
import io.shrinker.core.reclaim.ShrinkerScanner.VisitResult;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Frees a number of bytes from a subtree, so that everything unprotected in it ages alike.
 *
 * <p>A cursor goes round the marked accounts, and each lap scans the same fraction of each: the
 * <em>rate</em>, which stands for Linux's scan priority. A pass stops as soon as it has enough and
 * the next resumes there, so many charges share the cost of a lap.
 *
 * <p>For a large target the rate doubles each lap. Starting high would put all the loss on the
 * accounts just ahead of the cursor. A lap that frees nothing raises the rate too. When the full
 * rate frees nothing, the pass moves to its next stage: from gentle to urgent, and then from
 * honouring low to honouring min alone. A low is breached only if no unprotected memory was merely
 * busy.
 *
 * <p>An instance belongs to one thread, and may run several passes for one charge.
 */
final class ProportionalReclaim extends SubtreeWalk {
  /** The rate of Linux's default priority, 12, at the default seeks. */
  private static final double MIN_RATE = 1.0 / 2048;

  /** The most that steady pressure takes from an account before it moves on. */
  static final double STEADY_RATE = 1.0 / 32;

  /** A lap aims to serve this many targets like the present one. */
  private static final int TARGETS_PER_LAP = 16;

  /** Siblings' shares of a protection shift as they shrink, so they must shrink in small steps. */
  private static final double MAX_PROTECTED_RATE = 1.0 / 8;

  /** Gentle laps at the full rate that may free nothing: enough to clear reference bits. */
  private static final int FULL_GENTLE_LAPS = 2;

  /** An urgent lap at more than this rate might as well scan everything, and be the last. */
  private static final double MAX_PARTIAL_URGENT_RATE = 1.0 / 4;

  /** Shared with the charge, so that a wait for the same memory is not made twice. */
  final ReclaimWait waiting = new ReclaimWait();

  private @Nullable ShrinkerScanner scanner;
  private boolean honourLow;

  /** Whether this lap met an account that might free something at a higher rate. */
  private boolean worthAnotherLap;

  ProportionalReclaim(CallbackWatchdog watchdog) {
    super(new ReclaimContext(watchdog));
  }

  /** Returns the bytes freed. */
  long run(ReclaimTarget target) {
    return run(target, null);
  }

  /** Returns the bytes freed, and ends early if the admission is declined. */
  long run(ReclaimTarget target, @Nullable Admission admission) {
    GroupNode top = target.top();
    scanner = new ShrinkerScanner(target, context, scanner);
    scanner.admission = admission;
    context.bytesFreed = 0;
    context.bytesPending = 0;
    if (!isMet() && top.isMarked()) {
      ReclaimState state = top.reclaimState();
      ReclaimCursor borrowed = state.takeCursor(top);
      cursor = borrowed;
      try {
        context.run(this, top, target.cause());
      } finally {
        state.returnCursor(borrowed);
      }
    }
    return context.bytesFreed;
  }

  boolean isMet() {
    return scanner().unmet() <= 0;
  }

  /** Returns whether the last run passed over memory that may be had later. */
  boolean foundBusyMemory() {
    return scanner().foundBusy || scanner().target.counter().pendingFrees() > 0;
  }

  /** Pauses and returns true if unprotected memory may be had in a moment, unless time is up. */
  boolean awaitUnprotected(LimitedCounter limit, boolean foundBusy) {
    return (foundBusy || mayHaveChargesInFlight(limit)) && waiting.pause(limit.group());
  }

  /** No scan can find bytes that another thread has charged for an object it has yet to store. */
  private static boolean mayHaveChargesInFlight(LimitedCounter limit) {
    return limit.wasEverChargedByOthers()
        && ProtectedBytes.hasUnprotected(limit.group(), limit.memoryType());
  }

  ShrinkerScanner scanner() {
    return Objects.requireNonNull(scanner);
  }

  @Override
  void run(GroupNode top) {
    honourLow = true;
    LimitedCounter limit = scanner().target.counter();
    long unprotected = 0;
    boolean changed;
    do {
      if (runStages() || foundBusyMemory() || !ProtectedBytes.hasLow(top)) {
        return;
      }
      // Other threads may have added unprotected objects behind the cursor. So the laps in vain
      // prove nothing unless the unprotected bytes were the same before and after them.
      long before = unprotected;
      unprotected = limit.wasEverChargedByOthers() ? ProtectedBytes.unprotected(limit) : 0;
      changed = unprotected > 0 && unprotected != before;
    } while ((changed || mayHaveChargesInFlight(limit)) && waiting.pause(top));
    honourLow = false;
    runStages();
  }

  /** Returns whether the pass can end. */
  private boolean runStages() {
    if (!scanner().target.isEmergency()) {
      if (runStage(false)) {
        return true;
      }
      scanner().target.top().tree().deferredCounts().flushAndReturnStocks();
    }
    return isMet() || runStage(true);
  }

  private boolean runStage(boolean urgent) {
    GroupNode top = scanner().target.top();
    ReclaimCursor position = Objects.requireNonNull(cursor);
    double effort = 1;
    double highest = scanner().target.isEmergency() ? 1 : STEADY_RATE;
    int fullLapsLeft = urgent ? 1 : FULL_GENTLE_LAPS;
    // The first lap starts wherever the cursor stood, so it proves nothing if it frees nothing.
    for (boolean whole = false; ; whole = true) {
      long kept = ProtectedBytes.atLeast(top, honourLow);
      long exposed = Math.min(scanner().target.counter().usage(), top.counter().usage() - kept);
      if (exposed <= 0) {
        break;
      }
      double rate = Math.min(1, effort * rate(position, exposed, highest));
      if (urgent && effort > 1 && rate > MAX_PARTIAL_URGENT_RATE) {
        rate = 1;
      }
      highest = Math.min(2 * highest, kept > 0 ? MAX_PROTECTED_RATE : 1);
      scanner().beginLap(rate, position, exposed, urgent, honourLow);
      long before = context.bytesFreed + context.bytesPending;
      worthAnotherLap = false;
      if (walk(top)) {
        return true;
      }
      position.rewind();
      top.tree().budgets().noticeCollection(); // May allocate, so no scan lock is held.
      if (whole && context.bytesFreed + context.bytesPending == before) {
        if (!worthAnotherLap || isMet() || (rate == 1 && --fullLapsLeft == 0)) {
          break;
        }
        effort *= urgent ? 8 : 2;
      }
    }
    return isMet();
  }

  /** Returns the lap's steady rate or, up to a bound, the rate that would meet the target. */
  private double rate(ReclaimCursor position, long exposed, double highest) {
    double needed = (double) scanner().unmet() / exposed;
    double wanted = (double) Math.max(scanner().target.bytes(), scanner().target.slack()) / exposed;
    // One rate for the whole lap, whichever passes share it, or an account's place would set its
    // share.
    double steady =
        position.rate(Math.min(STEADY_RATE, Math.max(MIN_RATE, TARGETS_PER_LAP * wanted)));
    return Math.max(steady, Math.min(needed, highest));
  }

  @Override
  @Nullable EffectiveProtection enter(GroupNode child, EffectiveProtection above) {
    EffectiveProtection protection = above.below(child, honourLow);
    if (protection.exposure() > 0) {
      return protection;
    }
    Objects.requireNonNull(cursor).skip();
    return null;
  }

  @Override
  boolean visit(ShrinkerAccount account, EffectiveProtection protection) {
    VisitResult result = scanner().scan(account, protection);
    if (result == VisitResult.NOTHING || result == VisitResult.NO_PROGRESS) {
      Objects.requireNonNull(cursor).skip();
    } else if (result == VisitResult.FINISHED) {
      Objects.requireNonNull(cursor).visited(scanner().lastCount);
    }
    worthAnotherLap |= result != VisitResult.NOTHING;
    return result != VisitResult.UNFINISHED;
  }

  @Override
  boolean hasEnough() {
    return scanner().hasEnough();
  }
}
