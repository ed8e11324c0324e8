package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.core.account.ScanState;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.group.GroupCounter;
import java.util.concurrent.TimeUnit;

/**
 * Decides how much one pair gives in a sweep, and collects it in batches.
 *
 * <p>Each lap gives a pair credit for its count, times the rate, times its exposure, times 2 /
 * seeks. Objects examined pay the credit off, whether or not they are freed. A fraction is carried
 * to the next lap, so a small list gives its share and no more.
 */
final class ShrinkerScanner implements ShrinkerInvoker.BatchSizer {
  /**
   * How long a charge waits for another thread's visit. Passing a busy pair by at once would shift
   * its share onto the others.
   */
  private static final long PATIENCE_MILLIS = 100;

  /** One worker serves all groups, so a slow shrinker must not keep it for longer than this. */
  private static final long TIME_SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  /** Slack is gathered only until this many objects are examined, which bounds a put's delay. */
  private static final int SLACK_OBJECTS = 32;

  /**
   * Objects that were used lately may survive this many gentle rotations. So that a refusal costs
   * about one pass, only {@link #MAX_EXTRA_OBJECTS} of them are scanned beyond the first rotation.
   */
  private static final int EXTRA_ROTATIONS = 3;

  private static final int MAX_EXTRA_OBJECTS = 256;

  /** The most of a pair that one lap takes to pay for its steps; more would gut small lists. */
  private static final double HIGHEST_EXTRA_RATE = 1.0 / 4;

  /** A visit costs about as much as examining this many objects. */
  private static final int OBJECTS_PER_VISIT = 4;

  /** Fewer pairs than this stay in the processor's cache, where a visit costs little. */
  private static final int MANY_PAIRS = 256;

  /**
   * Bytes wanted beyond this many batches are rounded down, so that one request serves a long run
   * of scans. A thread that had to make the next one in a full heap would stop, and hold the pair.
   */
  private static final int BATCHES_TO_ROUND = 8;

  enum VisitResult {
    /** More effort would get nothing from the pair either. */
    NOTHING,
    /** The pair has lately freed nothing, but more effort might change that. */
    NO_PROGRESS,
    /** The pair has had its turn in this lap. */
    FINISHED,
    /** The sweep has enough, and the pair has credit left for the next one. */
    UNFINISHED
  }

  private final ReclaimTarget demand;
  private final ReclaimContext pass;
  private final ExhaustedAccounts exhausted;
  private final long patienceMillis;
  private double rate;
  private double extraPerByte;
  private double objectsForVisits;
  private double rateForVisits;
  private long lastCount;
  private boolean urgent;
  private boolean honourLow;
  private boolean slackForgone;
  private boolean foundBusy;

  // The account that is being scanned.
  private EffectiveProtection shield = EffectiveProtection.TOP;
  private double objectBytes;
  private boolean scannedInVain;
  private long tightestBound;

  ShrinkerScanner(ReclaimTarget demand, ReclaimContext pass, ExhaustedAccounts exhausted) {
    this.demand = demand;
    this.pass = pass;
    this.exhausted = exhausted;
    this.patienceMillis =
        demand.mode() == ReclaimTarget.Mode.RESERVATION
            ? TimeUnit.NANOSECONDS.toMillis(pass.deadlineNanos)
            : PATIENCE_MILLIS;
  }

  /**
   * Sets the terms of a lap.
   *
   * @param extraPerByte the least objects to examine for each exposed byte, so that a lap past many
   *     protected groups yields enough to pay for its steps
   */
  void beginLap(double rate, double extraPerByte, boolean urgent, boolean honourLow) {
    this.rate = rate;
    this.extraPerByte = extraPerByte;
    this.urgent = urgent;
    this.honourLow = honourLow;
  }

  /** Raises the rate among many small pairs, where a visit would cost more than its work. */
  void payForVisits(int visits, double objects) {
    boolean many = visits >= MANY_PAIRS;
    objectsForVisits = many ? (double) visits * OBJECTS_PER_VISIT : 0;
    rateForVisits = many ? objectsForVisits / objects : 0;
  }

  /** Returns the count of the pair that was visited last. */
  long lastCount() {
    return lastCount;
  }

  /**
   * Returns whether bytes that may be taken were passed over: another thread was scanning them, or
   * their shrinker was stuck or put the work off.
   */
  boolean foundBusy() {
    return foundBusy;
  }

  /** Returns the bytes still needed; 0 or less if none. */
  long unmet() {
    return demand.unmet(pass.bytesFreed, demand.needsBytesNow() ? -1 : pass.bytesPending);
  }

  /** Returns whether the sweep can stop. */
  boolean hasEnough() {
    return (unmet() <= 0 && slackLeft() <= 0) || isOutOfTime();
  }

  /** Returns whether background reclaim has made progress, and used up its time slice. */
  boolean isOutOfTime() {
    return demand.mode() == ReclaimTarget.Mode.BACKGROUND
        && pass.bytesFreed > 0
        && System.nanoTime() - pass.startNanos > TIME_SLICE_NANOS;
  }

  private long slackLeft() {
    boolean cheap = !slackForgone && !urgent && honourLow && pass.objectsScanned < SLACK_OBJECTS;
    return cheap && pass.bytesPending == 0 ? demand.slack() - pass.bytesFreed : 0;
  }

  VisitResult scan(ShrinkerAccount pair, EffectiveProtection protection) {
    if (demand.memoryType() != null && demand.memoryType() != pair.shrinker().memoryType()) {
      return VisitResult.NOTHING;
    }
    shield = protection;
    scannedInVain = false;
    tightestBound = Long.MAX_VALUE;
    VisitResult result = lockAndScan(pair);
    if (scannedInVain) {
      // Objects may have stayed only because another scan held a part of the excess.
      foundBusy |= tightestBound < shield.firmExcess();
      exhausted.add(pair, lastCount, tightestBound); // Allocates, so no lock is held.
    }
    return result;
  }

  private VisitResult lockAndScan(ShrinkerAccount pair) {
    try (ShrinkerInvoker visit = pass.invoker.begin(pair, patienceMillis)) {
      if (visit == null) {
        foundBusy |= !pair.isRetired() && pair.bytes() > 0 && shield.excess() > 0;
        return VisitResult.NOTHING;
      }
      if (pass.bytesFreed == 0 && unmet() <= 0) {
        slackForgone = true; // The visit that this one waited for made the room.
        return VisitResult.UNFINISHED;
      }
      if (!urgent && pair.scanState().skipsVisit()) {
        return VisitResult.NOTHING;
      }
      long count = visit.count();
      lastCount = count;
      if (count == 0) {
        visit.unmarkIfEmpty();
      }
      return count <= 0 || exhausted.contains(pair, count, shield)
          ? VisitResult.NOTHING
          : collect(visit, pair, count);
    }
  }

  private VisitResult collect(ShrinkerInvoker visit, ShrinkerAccount pair, long count) {
    objectBytes = (double) (pair.bytes() - pair.pendingBytes()) / count;
    // Objects that were never charged would free no bytes. With less than a mean object above the
    // protection, a scan might search the whole account for one that fits.
    if (objectBytes <= 0 || shield.excess() <= 0 || shield.firmExcess() < objectBytes) {
      return VisitResult.NOTHING;
    }
    grant(pair, count);
    long bytesBefore = pass.bytesFreed + pass.bytesPending;
    ShrinkerInvoker.ScanOutcome outcome = visit.scanWithinBudget(count, this);
    foundBusy |=
        outcome == ShrinkerInvoker.ScanOutcome.PREEMPTED
            || outcome == ShrinkerInvoker.ScanOutcome.DEFERRED;
    if (outcome == ShrinkerInvoker.ScanOutcome.PREEMPTED) {
      return VisitResult.UNFINISHED;
    }
    boolean progress = pass.bytesFreed + pass.bytesPending != bytesBefore;
    if (!honourLow && progress && shield.isUnderLow()) {
      pair.group().countUpwards(GroupCounter.LOW, 1);
    }
    scannedInVain =
        urgent
            && !progress
            && (outcome == ShrinkerInvoker.ScanOutcome.FAILED || visit.examined() >= count);
    return conclude(visit, pair, count, outcome);
  }

  private void grant(ShrinkerAccount pair, long count) {
    ScanState turn = pair.scanState();
    if (urgent && rate == 1) {
      turn.scanBudget = (double) count + Math.min(count, MAX_EXTRA_OBJECTS);
      turn.deferred = 0;
    } else if (turn.scanBudget < 1) {
      int seeks = pair.shrinker().options().seeks();
      double due = Math.max(count * rate, extra(pair, count));
      double work = shield.exposure() * (seeks == 0 ? Math.max(due, count / 2.0) : due * 2 / seeks);
      if (!urgent) {
        double left = gentleScanLimit(count) - (double) turn.scannedSinceLastFree;
        work = Math.min(work, Math.max(left, Math.max(1, count * ProportionalReclaim.STEADY_RATE)));
      }
      long repaid =
          Math.min(
              turn.deferred,
              Math.max(pair.shrinker().options().batch(), (long) (turn.deferred * rate)));
      turn.deferred -= repaid;
      turn.scanBudget += work + repaid;
    }
    turn.scanBudget = Math.min(turn.scanBudget, 2.0 * count);
  }

  /** Returns how many objects may be scanned in vain before gentle scans give an account up. */
  private static long gentleScanLimit(long count) {
    long extra = Math.min(MAX_EXTRA_OBJECTS, LongMath.saturatedMultiply(count, EXTRA_ROTATIONS));
    return LongMath.saturatedAdd(count, extra);
  }

  /** Returns the pair's part of the objects that pay for a lap's steps. */
  private double extra(ShrinkerAccount pair, long count) {
    double forVisits = Math.min(count * rateForVisits, objectsForVisits);
    return Math.min(count * HIGHEST_EXTRA_RATE, Math.max(forVisits, pair.bytes() * extraPerByte));
  }

  /** Asks for no more objects than the credit, the demand and the protections call for. */
  @Override
  public ShrinkerInvoker.ScanOutcome scanBatch(ShrinkerInvoker visit, ShrinkerAccount pair) {
    long unmet = unmet();
    long slack = slackLeft();
    if (pair.pendingBytes() > 0) {
      // Asking this shrinker for more would not bring the bytes that are on their way any sooner.
      unmet = demand.unmet(pass.bytesFreed, pass.bytesPending);
      slack = 0;
      if (unmet <= 0) {
        return ShrinkerInvoker.ScanOutcome.DONE;
      }
    }
    long excess = shield.excess();
    long firm = shield.availableExcess(true);
    long available = Math.min(firm, shield.availableExcess(false));
    double allowed = Math.min(Math.ceil(available / objectBytes), firm / objectBytes);
    if (allowed < 1) {
      foundBusy |= excess > 0 && shield.firmExcess() >= objectBytes;
      return ShrinkerInvoker.ScanOutcome.DONE;
    }
    double useful =
        Math.max(
            Math.ceil(unmet / objectBytes),
            Math.min((double) (SLACK_OBJECTS - pass.objectsScanned), slack / objectBytes));
    if (useful < 1) {
      slackForgone = true; // What is left of the slack is less than an object.
      return ShrinkerInvoker.ScanOutcome.ENOUGH;
    }
    // After a long run that freed nothing, single objects would only multiply the calls.
    useful =
        Math.max(
            useful, Math.floor(pair.scanState().scannedSinceLastFree / (double) SLACK_OBJECTS));
    double granted = Math.min(pair.scanState().scanBudget, pair.shrinker().options().batch());
    int objects = (int) Math.min(Math.min(useful, allowed), granted);
    // An emergency takes over the sweeps under way. It wants all, which a holder may free at once.
    boolean emergency = demand.isEmergency() && (honourLow || unmet >= excess);
    long bytes = emergency ? available : Math.min(available, Math.max(unmet, slack));
    if (!emergency && bytes > BATCHES_TO_ROUND * objects * objectBytes) {
      bytes = Long.highestOneBit(bytes);
    }
    long bound = Math.min(firm, pair.bytes());
    tightestBound = Math.min(tightestBound, firm);
    ShrinkerInvoker.ScanOutcome outcome;
    if (excess == Long.MAX_VALUE) {
      outcome = visit.scan(objects, bytes, urgent || emergency, Long.MAX_VALUE);
    } else if (bound > 0) {
      outcome = shield.scanAboveProtection(visit, objects, bytes, urgent || emergency, bound);
    } else {
      outcome = ShrinkerInvoker.ScanOutcome.DONE;
    }
    return outcome == ShrinkerInvoker.ScanOutcome.MORE && hasEnough()
        ? ShrinkerInvoker.ScanOutcome.ENOUGH
        : outcome;
  }

  private VisitResult conclude(
      ShrinkerInvoker visit,
      ShrinkerAccount pair,
      long count,
      ShrinkerInvoker.ScanOutcome outcome) {
    ScanState turn = pair.scanState();
    // A lap at a raised rate must not leave this one pair to pay for the demands to come.
    double steady = Math.max(count * ProportionalReclaim.STEADY_RATE, extra(pair, count));
    turn.scanBudget = Math.min(turn.scanBudget, Math.max(1, steady));
    boolean idle = outcome == ShrinkerInvoker.ScanOutcome.DONE && visit.examined() == 0;
    long limit = gentleScanLimit(count);
    boolean givenUp = turn.scannedSinceLastFree >= limit;
    if (idle || givenUp) {
      // The total stays at its bound, so that each further visit in vain backs off again.
      turn.scannedSinceLastFree = Math.min(turn.scannedSinceLastFree, limit);
      turn.backOff();
    }
    if (idle || outcome == ShrinkerInvoker.ScanOutcome.FAILED || (givenUp && !urgent)) {
      return VisitResult.NOTHING;
    }
    if (turn.scanBudget >= 1) {
      return VisitResult.UNFINISHED;
    }
    return turn.scannedSinceLastFree >= count ? VisitResult.NO_PROGRESS : VisitResult.FINISHED;
  }
}
