package io.shrinker.core.reclaim;

import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.LimitedCounter;
import io.shrinker.core.group.ReclaimCursor;
import io.shrinker.core.group.ReclaimState;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Frees a number of bytes from a subtree, so that everything unprotected in it ages alike.
 *
 * <p>A cursor goes round the marked pairs, and each lap examines the same fraction of each: the
 * <em>rate</em>. A sweep stops the moment that it has enough, and the next one goes on from there,
 * so the cost of a lap is spread over all the charges that it makes room for.
 *
 * <p>A large demand works up to its rate, doubling it each lap, so that the pairs just ahead of the
 * cursor do not bear it alone, and objects that are cheap to rebuild go first.
 *
 * <p>A lap that frees nothing doubles the rate. When the full rate frees nothing, the sweep moves
 * to its next stage: from gentle to urgent, and then from honouring low to honouring min alone. A
 * low is breached only if no unprotected memory was merely busy.
 *
 * <p>One instance serves one thread's effort, which may be several runs.
 */
final class ProportionalReclaim extends SubtreeWalk {
  /** The rate of priority 12. */
  private static final double LOWEST_RATE = 1.0 / 2048;

  /** The most that steady pressure takes from a pair before it moves on. */
  static final double STEADY_RATE = 1.0 / 32;

  /** A lap aims to serve this many demands like the present one. */
  private static final int DEMANDS_PER_LAP = 16;

  /** Siblings' shares of a protection shift as they shrink, so they must shrink in small steps. */
  private static final double HIGHEST_PROTECTED_RATE = 1.0 / 8;

  /** Gentle laps in vain at the full rate: enough to wear down a few marks of recent use. */
  private static final int FULL_GENTLE_LAPS = 2;

  /** An urgent lap at more than this rate might as well scan everything, and be the last. */
  private static final double MAX_PARTIAL_URGENT_RATE = 1.0 / 4;

  /** Shared with the charge, so that a wait for the same memory is not made twice. */
  final ReclaimWait waiting = new ReclaimWait();

  private final ExhaustedAccounts exhausted = new ExhaustedAccounts();
  private @Nullable ReclaimTarget demand;
  private @Nullable ShrinkerScanner levy;
  private boolean honourLow;

  /** Whether this lap met a pair that more effort might get something from. */
  private boolean hopeful;

  ProportionalReclaim(CallbackWatchdog callers) {
    super(new ReclaimContext(callers));
  }

  /** Returns the bytes freed. */
  long run(ReclaimTarget next) {
    GroupNode top = next.top();
    demand = next;
    levy = new ShrinkerScanner(next, context, exhausted);
    context.bytesFreed = 0;
    context.bytesPending = 0;
    if (!isMet() && top.isMarked()) {
      ReclaimState state = top.reclaimState();
      ReclaimCursor borrowed = state.takeCursor(top);
      cursor = borrowed;
      try {
        context.run(this, top, next.cause());
      } finally {
        state.returnCursor(borrowed);
      }
    }
    return context.bytesFreed;
  }

  /** Returns whether the last demand is met. */
  boolean isMet() {
    return levy().unmet() <= 0;
  }

  /** Returns whether the last run was making progress when its time slice ended. */
  boolean isOutOfTime() {
    return levy().isOutOfTime();
  }

  /** Returns whether the last run passed over memory that may be had later. */
  boolean foundBusyMemory() {
    return levy().foundBusy() || demand().counter().pendingFrees() > 0;
  }

  /** Pauses and returns true if unprotected memory may be had in a moment, unless time is up. */
  boolean awaitUnprotected(LimitedCounter limit, boolean foundBusy) {
    return (foundBusy || mayHaveChargesInFlight(limit)) && waiting.pause(limit.group());
  }

  /** No scan can find bytes that another thread has charged for an object it has yet to store. */
  private static boolean mayHaveChargesInFlight(LimitedCounter limit) {
    return limit.isChargedByOthers()
        && ProtectedBytes.hasUnprotected(limit.group(), limit.memoryType());
  }

  private ReclaimTarget demand() {
    return Objects.requireNonNull(demand);
  }

  private ShrinkerScanner levy() {
    return Objects.requireNonNull(levy);
  }

  @Override
  void run(GroupNode top) {
    honourLow = true;
    LimitedCounter limit = demand().counter();
    long unprotected = 0;
    boolean unsettled;
    do {
      if (runStages() || foundBusyMemory() || !ProtectedBytes.hasLow(top)) {
        return;
      }
      // Other threads may have added unprotected objects behind the cursor. So the laps in vain
      // prove nothing unless the unprotected bytes were the same before and after them.
      long before = unprotected;
      unprotected = limit.isChargedByOthers() ? ProtectedBytes.unprotected(limit) : 0;
      unsettled = unprotected > 0 && unprotected != before;
    } while ((unsettled || mayHaveChargesInFlight(limit)) && waiting.pause(top));
    honourLow = false;
    runStages();
  }

  /** Returns whether the sweep can end. */
  private boolean runStages() {
    return (!demand().isEmergency() && runStage(false)) || runStage(true);
  }

  private boolean runStage(boolean urgent) {
    GroupNode top = demand().top();
    ReclaimCursor position = Objects.requireNonNull(cursor);
    double effort = 1;
    double highest = demand().isEmergency() ? 1 : STEADY_RATE;
    int fullLapsLeft = urgent ? 1 : FULL_GENTLE_LAPS;
    // The first lap starts wherever the cursor stood, so it proves nothing if it frees nothing.
    for (boolean whole = false; ; whole = true) {
      long kept = ProtectedBytes.atLeast(top, honourLow);
      long exposed = Math.min(demand().counter().usage(), top.usage() - kept);
      if (exposed <= 0) {
        break;
      }
      double rate = Math.min(1, effort * rate(position, exposed, highest));
      if (urgent && effort > 1 && rate > MAX_PARTIAL_URGENT_RATE) {
        rate = 1;
      }
      highest = Math.min(2 * highest, kept > 0 ? HIGHEST_PROTECTED_RATE : 1);
      levy().payForVisits(position.visitsLastLap(), position.objectsLastLap());
      levy().beginLap(rate, (double) position.skippedLastLap() / exposed, urgent, honourLow);
      long before = context.bytesFreed + context.bytesPending;
      hopeful = false;
      if (walk(top)) {
        return true;
      }
      position.rewind();
      top.tree().budgets().noticeCollection(); // Between laps no pair is held.
      if (whole && context.bytesFreed + context.bytesPending == before) {
        if (!hopeful || isMet() || (rate == 1 && --fullLapsLeft == 0)) {
          break;
        }
        effort *= urgent ? 8 : 2;
      }
    }
    return isMet();
  }

  /** Returns the lap's steady rate or, up to a bound, the rate that would meet the demand. */
  private double rate(ReclaimCursor position, long exposed, double highest) {
    double needed = (double) levy().unmet() / exposed;
    double wanted = (double) Math.max(demand().bytes(), demand().slack()) / exposed;
    // One rate for the whole lap, whichever sweeps share it, or a pair's place would set its share.
    double steady =
        position.rate(Math.min(STEADY_RATE, Math.max(LOWEST_RATE, DEMANDS_PER_LAP * wanted)));
    return Math.max(steady, Math.min(needed, highest));
  }

  @Override
  @Nullable EffectiveProtection enter(GroupNode child, EffectiveProtection above) {
    EffectiveProtection shield = above.below(child, honourLow);
    if (shield.exposure() > 0) {
      return shield;
    }
    Objects.requireNonNull(cursor).skip();
    return null;
  }

  @Override
  boolean visit(ShrinkerAccount pair, EffectiveProtection shield) {
    ShrinkerScanner.VisitResult result = levy().scan(pair, shield);
    if (result == ShrinkerScanner.VisitResult.NOTHING
        || result == ShrinkerScanner.VisitResult.NO_PROGRESS) {
      Objects.requireNonNull(cursor).skip();
    } else if (result == ShrinkerScanner.VisitResult.FINISHED) {
      Objects.requireNonNull(cursor).visited(levy().lastCount());
    }
    hopeful |= result != ShrinkerScanner.VisitResult.NOTHING;
    return result != ShrinkerScanner.VisitResult.UNFINISHED;
  }

  @Override
  boolean hasEnough() {
    return levy().hasEnough();
  }
}
