package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.core.account.ScanState;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.account.WorthEstimate;
import io.shrinker.core.group.GroupEvent;
import io.shrinker.core.group.ReclaimCursor;
import io.shrinker.core.reclaim.ReclaimTarget.Mode;
import io.shrinker.core.reclaim.ShrinkerInvoker.ScanOutcome;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Decides how many objects of one account a pass scans, and in what batches, as Linux's {@code
 * do_shrink_slab} does. Used by one thread, under the account's scan lock.
 *
 * <p>Each lap adds count x rate x unprotected fraction x 2 / seeks x {@link WorthFactor} to the
 * account's scan budget, and some of its deferred work. Scanned objects use up the budget, freed or
 * not. A fraction carries over to the next lap, so a small list gives its share and no more.
 */
final class ShrinkerScanner implements ShrinkerInvoker.BatchSizer {
  /** How long to wait for a scan lock. Skipping a busy account shifts its share onto others. */
  private static final long LOCK_TIMEOUT_MILLIS = 100;

  /** One worker serves all groups, so a slow shrinker must not keep it for longer than this. */
  private static final long TIME_SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  /** Slack is gathered only until this many objects are scanned, which bounds a put's delay. */
  private static final int SLACK_OBJECTS = 32;

  /**
   * Objects that were used lately may survive this many gentle rotations. So that a refusal costs
   * about one pass, only {@link #MAX_EXTRA_OBJECTS} of them are scanned beyond the first rotation.
   */
  private static final int EXTRA_ROTATIONS = 3;

  private static final int MAX_EXTRA_OBJECTS = 256;

  /** The cap on {@link #extra}, as a fraction of an account. More would empty small lists. */
  private static final double MAX_EXTRA_RATE = 1.0 / 4;

  /** A visit costs about as much as scanning this many objects. */
  private static final int OBJECTS_PER_VISIT = 4;

  /** Fewer accounts than this stay in the processor's cache, where a visit costs little. */
  private static final int MANY_ACCOUNTS = 256;

  /**
   * Bytes wanted beyond this many batches are rounded down, so that one request serves a long run
   * of scans. A thread that had to make the next one in a full heap would stop, with the scan lock
   * held.
   */
  private static final int BATCHES_TO_ROUND = 8;

  enum VisitResult {
    /** More effort would get nothing from the account either. */
    NOTHING,
    /** The account has lately freed nothing, but more effort might change that. */
    NO_PROGRESS,
    /** The account has used up its scan budget for this lap. */
    FINISHED,
    /** The pass has enough, and the account has scan budget left for the next one. */
    UNFINISHED
  }

  private record FailedScan(long count, long maxBytes) {}

  long lastCount;

  /**
   * Whether bytes were skipped: another thread was scanning, or a shrinker was stuck or deferred.
   */
  boolean foundBusy;

  /** Set if the pass is for a large new object, and may give up rather than evict many in use. */
  @Nullable Admission admission;

  final ReclaimTarget target;
  private final ReclaimContext context;

  private final long timeoutMillis;
  private final WorthFactor worthFactor = new WorthFactor();

  /**
   * The accounts that this charge has scanned urgently from end to end in vain. A waiting charge
   * reclaims many times, so it skips them until their count changes or their bound is looser.
   */
  private @Nullable Map<ShrinkerAccount, FailedScan> exhausted;

  private double rate;
  private double extraPerByte;
  private double objectsForVisits;
  private double rateForVisits;
  private boolean urgent;
  private boolean honourLow;
  private boolean skipSlack;

  // The account that is being scanned.
  private EffectiveProtection protection = EffectiveProtection.TOP;
  private double objectBytes;
  private boolean freedNothing;
  private long tightestBound;

  ShrinkerScanner(
      ReclaimTarget target, ReclaimContext context, @Nullable ShrinkerScanner previous) {
    this.target = target;
    this.context = context;
    this.exhausted = previous == null ? null : previous.exhausted;
    this.timeoutMillis =
        target.mode() == Mode.RESERVATION
            ? TimeUnit.NANOSECONDS.toMillis(context.deadlineNanos)
            : LOCK_TIMEOUT_MILLIS;
  }

  /** Sets the terms of a lap, from the cost of the last one. */
  void beginLap(
      double rate, ReclaimCursor cursor, long exposed, boolean urgent, boolean honourLow) {
    this.rate = rate;
    worthFactor.beginLap(cursor.worth);
    this.urgent = urgent;
    this.honourLow = honourLow;
    // A lap past many protected groups, or many small accounts, must yield enough to pay its way.
    extraPerByte = (double) cursor.skippedLastLap() / exposed;
    boolean many = cursor.visitsLastLap() >= MANY_ACCOUNTS;
    objectsForVisits = many ? (double) cursor.visitsLastLap() * OBJECTS_PER_VISIT : 0;
    rateForVisits = many ? objectsForVisits / cursor.objectsLastLap() : 0;
  }

  /** Returns the bytes still needed; 0 or less if none. */
  long unmet() {
    return target.needsBytesNow()
        ? target.unmetNow(context.bytesFreed)
        : target.unmetAfterPending(context.bytesFreed, context.bytesPending);
  }

  boolean hasEnough() {
    return (unmet() <= 0 && slackLeft() <= 0)
        || isOutOfTime()
        || (admission != null && admission.isDeclined());
  }

  /** Returns whether background reclaim has made progress, and used up its time slice. */
  boolean isOutOfTime() {
    return target.mode() == Mode.BACKGROUND
        && context.bytesFreed > 0
        && System.nanoTime() - context.startNanos > TIME_SLICE_NANOS;
  }

  private long slackLeft() {
    boolean cheap = !skipSlack && !urgent && honourLow && context.objectsScanned < SLACK_OBJECTS;
    return cheap && context.bytesPending == 0 ? target.slack() - context.bytesFreed : 0;
  }

  VisitResult scan(ShrinkerAccount account, EffectiveProtection protection) {
    if (target.memoryType() != null && target.memoryType() != account.shrinker.memoryType) {
      return VisitResult.NOTHING;
    }
    this.protection = protection;
    freedNothing = false;
    tightestBound = Long.MAX_VALUE;
    VisitResult result = lockAndScan(account);
    if (freedNothing) {
      // Objects may have stayed only because another scan held a part of the excess.
      foundBusy |= tightestBound < protection.firmExcess();
      exhausted = exhausted == null ? new HashMap<>() : exhausted; // Allocates, with no lock held.
      exhausted.put(account, new FailedScan(lastCount, tightestBound));
    }
    return result;
  }

  private VisitResult lockAndScan(ShrinkerAccount account) {
    try (ShrinkerInvoker invoker = context.invoker.begin(account, timeoutMillis)) {
      if (invoker == null) {
        foundBusy |= !account.isSealed() && account.bytes() > 0 && protection.excess() > 0;
        return VisitResult.NOTHING;
      }
      if (context.bytesFreed == 0 && unmet() <= 0) {
        skipSlack = true; // The previous owner of the scan lock made the room.
        return VisitResult.UNFINISHED;
      }
      if (!urgent && account.scanState.skipsVisit()) {
        return VisitResult.NOTHING;
      }
      long count = invoker.count();
      lastCount = count;
      if (count == 0) {
        invoker.unmarkIfEmpty();
      }
      FailedScan last = exhausted == null ? null : exhausted.get(account);
      return count <= 0
              || (last != null
                  && last.count() == count
                  && protection.firmExcess() <= last.maxBytes())
          ? VisitResult.NOTHING
          : scanAccount(invoker, account, count);
    }
  }

  private VisitResult scanAccount(ShrinkerInvoker invoker, ShrinkerAccount account, long count) {
    objectBytes = (double) (account.bytes() - account.pendingBytes()) / count;
    // Objects that were never charged would free no bytes. With less than a mean object above the
    // protection, a scan might search the whole account for one that fits.
    if (objectBytes <= 0 || protection.excess() <= 0 || protection.firmExcess() < objectBytes) {
      return VisitResult.NOTHING;
    }
    addScanBudget(invoker, account, count);
    long bytesBefore = context.bytesFreed + context.bytesPending;
    ScanOutcome outcome = invoker.scanWithinBudget(count, this);
    foundBusy |= outcome == ScanOutcome.PREEMPTED || outcome == ScanOutcome.DEFERRED;
    if (outcome == ScanOutcome.PREEMPTED) {
      return VisitResult.UNFINISHED;
    }
    boolean progress = context.bytesFreed + context.bytesPending != bytesBefore;
    if (!honourLow && progress && protection.isUnderLow()) {
      account.group().countUpwards(GroupEvent.LOW, 1);
    }
    freedNothing =
        urgent && !progress && (outcome == ScanOutcome.FAILED || invoker.scanned >= count);
    return finishVisit(invoker, account, count, outcome);
  }

  private void addScanBudget(ShrinkerInvoker invoker, ShrinkerAccount account, long count) {
    ScanState state = account.scanState;
    if (urgent && rate == 1) {
      state.scanBudget = (double) count + Math.min(count, MAX_EXTRA_OBJECTS);
      state.deferred = 0;
    } else if (state.scanBudget < 1) {
      int seeks = account.shrinker.options.seeks();
      double due = Math.max(count * rate, extra(account, count));
      double work =
          protection.exposure() * (seeks == 0 ? Math.max(due, count / 2.0) : due * 2 / seeks);
      if (!urgent) {
        work *= worthFactor.of(invoker, account, protection.exposure(), rate, work / count);
        double left = gentleScanLimit(count) - (double) state.scannedSinceLastFree;
        work = Math.min(work, Math.max(left, Math.max(1, count * ProportionalReclaim.STEADY_RATE)));
      }
      long resumed =
          Math.min(
              state.deferred,
              Math.max(account.shrinker.options.batch(), (long) (state.deferred * rate)));
      state.deferred -= resumed;
      state.scanBudget += work + resumed;
      if (!urgent && state.repayAdvance()) {
        // A put that finds room charges every ancestor, which costs more than evicting in place.
        skipSlack = true;
      }
    }
    state.scanBudget = Math.min(state.scanBudget, 2.0 * count);
  }

  /** Returns how many objects may be scanned in vain before gentle scans give an account up. */
  private static long gentleScanLimit(long count) {
    long extra = Math.min(MAX_EXTRA_OBJECTS, LongMath.saturatedMultiply(count, EXTRA_ROTATIONS));
    return LongMath.saturatedAdd(count, extra);
  }

  /** Returns the account's part of the extra scans that amortize the cost of a lap's walk. */
  private double extra(ShrinkerAccount account, long count) {
    double forVisits = Math.min(count * rateForVisits, objectsForVisits);
    return Math.min(count * MAX_EXTRA_RATE, Math.max(forVisits, account.bytes() * extraPerByte));
  }

  /** Asks for no more objects than the scan budget, the target and the protections call for. */
  @Override
  public ScanOutcome scanBatch(ShrinkerInvoker invoker, ShrinkerAccount account) {
    long unmet = unmet();
    long slack = slackLeft();
    if (account.pendingBytes() > 0) {
      // Asking this shrinker for more would not bring the bytes that are on their way any sooner.
      unmet = target.unmetAfterPending(context.bytesFreed, context.bytesPending);
      slack = 0;
      if (unmet <= 0) {
        return ScanOutcome.DONE;
      }
    }
    long excess = protection.excess();
    long firm = protection.availableExcess(true);
    long available = Math.min(firm, protection.availableExcess(false));
    double allowed = Math.min(Math.ceil(available / objectBytes), firm / objectBytes);
    if (allowed < 1) {
      foundBusy |= excess > 0 && protection.firmExcess() >= objectBytes;
      return ScanOutcome.DONE;
    }
    double useful =
        Math.max(
            Math.ceil(unmet / objectBytes),
            Math.min((double) (SLACK_OBJECTS - context.objectsScanned), slack / objectBytes));
    if (useful < 1) {
      skipSlack = true; // What is left of the slack is less than an object.
      return ScanOutcome.ENOUGH;
    }
    // After a long run that freed nothing, single objects would only multiply the calls.
    useful =
        Math.max(
            useful, Math.floor(account.scanState.scannedSinceLastFree / (double) SLACK_OBJECTS));
    double granted = Math.min(account.scanState.scanBudget, account.shrinker.options.batch());
    int objects = (int) Math.min(Math.min(useful, allowed), granted);
    // In an emergency, running passes ask for all bytes too, which a holder may free in bulk.
    boolean emergency = target.isEmergency() && (honourLow || unmet >= excess);
    long bytes = emergency ? available : Math.min(available, Math.max(unmet, slack));
    if (!emergency && bytes > BATCHES_TO_ROUND * objects * objectBytes) {
      bytes = Long.highestOneBit(bytes);
    }
    long bound = Math.min(firm, account.bytes());
    tightestBound = Math.min(tightestBound, firm);
    long scannedBefore = invoker.scanned;
    long freedBefore = invoker.freed;
    ScanOutcome outcome;
    if (excess == Long.MAX_VALUE) {
      outcome = invoker.scan(objects, bytes, urgent || emergency, Long.MAX_VALUE);
    } else if (bound > 0) {
      outcome = protection.scanAboveProtection(invoker, objects, bytes, urgent || emergency, bound);
    } else {
      outcome = ScanOutcome.DONE;
    }
    if (admission != null && unmet() > 0) {
      admission.count(
          lastCount, objectBytes, invoker.scanned - scannedBefore, invoker.freed - freedBefore);
    }
    return outcome == ScanOutcome.MORE && hasEnough() ? ScanOutcome.ENOUGH : outcome;
  }

  private VisitResult finishVisit(
      ShrinkerInvoker invoker, ShrinkerAccount account, long count, ScanOutcome outcome) {
    ScanState state = account.scanState;
    // A lap at a raised rate must not leave a budget that makes this account serve later passes.
    double steady = Math.max(count * ProportionalReclaim.STEADY_RATE, extra(account, count));
    WorthEstimate worth = state.worth;
    steady *= worth == null ? 1 : Math.max(1, worth.factor);
    state.scanBudget = Math.min(state.scanBudget, Math.max(1, steady));
    boolean idle = outcome == ScanOutcome.DONE && invoker.scanned == 0;
    long limit = gentleScanLimit(count);
    boolean givenUp = state.scannedSinceLastFree >= limit;
    if (idle || givenUp) {
      // The total stays at its bound, so that each further visit in vain backs off again.
      state.scannedSinceLastFree = Math.min(state.scannedSinceLastFree, limit);
      state.backOff();
    }
    if (idle || outcome == ScanOutcome.FAILED || (givenUp && !urgent)) {
      return VisitResult.NOTHING;
    }
    if (state.scanBudget >= 1) {
      return VisitResult.UNFINISHED;
    }
    return state.scannedSinceLastFree >= count ? VisitResult.NO_PROGRESS : VisitResult.FINISHED;
  }
}
