package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.core.account.ScanState;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.account.WorthSample;
import io.shrinker.core.callback.GuardedShrinker;
import io.shrinker.core.group.AccountView;
import io.shrinker.core.group.GroupNode;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Makes the callbacks of one visit, and holds the account's scan lock from {@link #begin} to {@link
 * #close}. A shrinker may throw or lie, so freed bytes are measured at the account, and a run of
 * scans with no effect is cut short. One instance serves all the visits of a pass, to avoid
 * allocation.
 */
final class ShrinkerInvoker implements AutoCloseable, Predicate<AccountView> {
  /** What {@link #count} returns when the shrinker gave no usable answer. */
  static final long UNKNOWN = -1;

  /** Two clock reads cost as much as a small visit, so only one in this many is timed. */
  private static final int TIMED_ONE_IN = 16;

  /** Next to a visit that can free this many bytes, two clock reads are nothing. */
  private static final long ALWAYS_TIMED_BYTES = 1 << 20;

  /** After this many scans in a row that uncharge nothing, the count must have fallen. */
  private static final int SCANS_PER_PROGRESS_CHECK = 64;

  /** Ends a visit that frees nothing, however large the count: 16 million objects, by default. */
  private static final int MAX_SCANS_WITHOUT_PROGRESS = 1 << 17;

  enum ScanOutcome {
    /** Something was scanned, and there may be more. */
    MORE,
    /** There may be more, but the pass has what it came for. */
    ENOUGH,
    /** There is nothing more to be had now. */
    DONE,
    /** The shrinker put the work off. */
    DEFERRED,
    /** Emergency reclaim took the scan lock, so the scan state must not be touched again. */
    PREEMPTED,
    FAILED
  }

  /** Decides how much the next scan asks for, and makes it. */
  interface BatchSizer {
    ScanOutcome scanBatch(ShrinkerInvoker invoker, ShrinkerAccount account);
  }

  /** Batches that are as large as the account's scan budget allows, with no bound in bytes. */
  enum Batches implements BatchSizer {
    GENTLE,
    URGENT,
    /** Always whole, because the account has that request ready, and the heap is full. */
    EMERGENCY;

    @Override
    public ScanOutcome scanBatch(ShrinkerInvoker invoker, ShrinkerAccount account) {
      int batch = account.shrinker.options.batch();
      int objects = this == EMERGENCY ? batch : (int) Math.min(batch, account.scanState.scanBudget);
      return invoker.scan(objects, Long.MAX_VALUE, this != GENTLE, Long.MAX_VALUE);
    }
  }

  /** The lock that this thread holds or is taking, for the pass to release after an error. */
  @Nullable ScanState locked;

  // The last answer of count, and the objects scanned and freed, in the present or last visit.
  long lastCount;
  long scanned;
  long freed;

  private final ReclaimContext context;
  private @Nullable ShrinkerAccount account;
  private @Nullable ScanRequest lastRequest;
  private int timeWeight;
  private long startNanos;
  private int scansWithoutBytes;
  private long freedAtCheck;
  private long noProgressSinceNanos;

  ShrinkerInvoker(ReclaimContext context) {
    this.context = context;
  }

  /** Begins a visit, or returns null if the account is stuck, sealed, or busy for too long. */
  @Nullable ShrinkerInvoker begin(ShrinkerAccount next, long timeoutMillis) {
    locked = next.scanState;
    return next.shrinker.guarded.isStuck() || !next.scanState.tryLock(timeoutMillis)
        ? null
        : start(next);
  }

  /** Like {@link #begin}, but never waits, and preempts an owner that is allocating. */
  @Nullable ShrinkerInvoker preempt(ShrinkerAccount next) {
    locked = next.scanState;
    return next.shrinker.guarded.isStuck() || !next.scanState.tryPreempt() ? null : start(next);
  }

  private @Nullable ShrinkerInvoker start(ShrinkerAccount next) {
    ScanState state = next.scanState;
    if (next.isSealed()) {
      state.unlock();
      return null;
    }
    account = next;
    scanned = 0;
    freed = 0;
    scansWithoutBytes = 0;
    freedAtCheck = 0;
    int visit = state.visits++;
    if (visit == 0 || next.bytes() >= ALWAYS_TIMED_BYTES) {
      timeWeight = 1;
    } else {
      timeWeight = (visit + next.shrinker.id()) % TIMED_ONE_IN == 0 ? TIMED_ONE_IN : 0;
    }
    startNanos = timeWeight == 0 ? 0 : System.nanoTime();
    return this;
  }

  private ShrinkerAccount account() {
    return Objects.requireNonNull(account);
  }

  /** Returns the shrinker to call, after which the caller must leave; null if there is none. */
  private @Nullable Shrinker enter() {
    return account().isSealed() ? null : context.callbackContext.enter(account().shrinker.guarded);
  }

  /** Asks for the count; {@link #UNKNOWN} if that fails. */
  long count() {
    Shrinker shrinker = enter();
    if (shrinker == null) {
      return UNKNOWN;
    }
    long count;
    try {
      account().scanState.recordCount();
      count = shrinker.count(account().group());
    } catch (Throwable failure) {
      fail("threw from count", failure);
      return UNKNOWN;
    } finally {
      context.callbackContext.leave();
    }
    if (count < 0) {
      fail("counted " + count + " objects", null);
      return UNKNOWN;
    }
    lastCount = count;
    return count;
  }

  /** Asks for a report of worth, and returns whether a sound one is now in the sample. */
  boolean askWorth(WorthSample sample) {
    Shrinker shrinker = enter();
    if (shrinker == null) {
      return false;
    }
    try {
      sample.clear();
      shrinker.reportWorth(account().group(), sample);
      sample.nanos = sample.isReported() ? account().shrinker.clock().getAsLong() : 0;
    } catch (Throwable failure) {
      report("threw from reportWorth", failure);
      return false;
    } finally {
      context.callbackContext.leave();
    }
    if (sample.hasNegative()) {
      report("reported a negative total of worth", null);
      return false;
    }
    return sample.isReported();
  }

  /**
   * Scans in batches until the scan budget is spent or the account has no more to give. Work that
   * the shrinker puts off is deferred, up to twice the count, as Linux caps {@code nr_deferred}.
   */
  ScanOutcome scanWithinBudget(long count, BatchSizer sizer) {
    ShrinkerAccount current = account();
    ScanState state = current.scanState;
    ScanOutcome outcome = ScanOutcome.MORE;
    while (outcome == ScanOutcome.MORE && state.scanBudget >= 1 && freed < count) {
      long scannedBefore = scanned;
      outcome = sizer.scanBatch(this, current);
      if (outcome == ScanOutcome.PREEMPTED) {
        return outcome;
      }
      state.scanBudget = Math.max(0, state.scanBudget - (double) (scanned - scannedBefore));
    }
    if (outcome == ScanOutcome.DEFERRED) {
      long deferred = (long) Math.min(state.scanBudget, (double) (count - freed));
      state.deferred =
          Math.min(
              LongMath.saturatedAdd(state.deferred, deferred), LongMath.saturatedAdd(count, count));
    }
    if (outcome != ScanOutcome.ENOUGH || freed >= count) {
      state.scanBudget %= 1;
    }
    if (freed >= count) {
      unmarkIfEmpty();
    }
    return outcome;
  }

  /** Calls {@link Shrinker#scan} for one batch. There is no other call of it. */
  ScanOutcome scan(int maxObjects, long bytesWanted, boolean urgent, long maxBytes) {
    ScanRequest request = request(maxObjects, bytesWanted, urgent, maxBytes);
    if (account == null) {
      return ScanOutcome.PREEMPTED;
    }
    Shrinker shrinker = enter();
    if (shrinker == null) {
      return ScanOutcome.DONE;
    }
    long before = account().bytes();
    long pendingBefore = account().pendingBytes();
    account().scanState.unchargedInScan = 0;
    ScanResult result = null;
    Throwable failure = null;
    try {
      result = shrinker.scan(request);
    } catch (Throwable thrown) {
      failure = thrown;
    } finally {
      context.callbackContext.leave();
    }
    // Take the larger of two measures. The balance's fall includes frees on helper threads; this
    // thread's own total is not distorted by concurrent charges. Earlier pending frees are
    // excluded.
    long after = account().bytes();
    long fall = before - after - (pendingBefore - account().pendingBytes());
    long uncharged = Math.max(0, account().scanState.unchargedInScan);
    long bytes = Math.max(uncharged, fall);
    if (uncharged > maxBytes) {
      warnOfBreach(uncharged, maxBytes);
    }
    context.bytesFreed = LongMath.saturatedAdd(context.bytesFreed, bytes);
    if (result == null || result.examined() > maxObjects) {
      account().scanState.recordScan(0, 0, bytes);
      fail(
          failure != null
              ? "threw from scan"
              : "answered " + result + " to a scan of " + maxObjects,
          failure);
      return ScanOutcome.FAILED;
    }
    long pending =
        result.pendingBytes() > 0
            ? result.pendingBytes() - (bytes - uncharged)
            : bytes == 0 ? estimatePending(result.freed(), before - pendingBefore) : 0;
    if (pending > 0) {
      account().addPendingBytes(pending, after);
      context.bytesPending = LongMath.saturatedAdd(context.bytesPending, Math.min(pending, after));
    }
    record(result, bytes, bytes > 0 || pending > 0);
    if (result.isStop()) {
      return ScanOutcome.DEFERRED;
    }
    if (result.examined() == 0) {
      return ScanOutcome.DONE;
    }
    return scansWithoutBytes > 0 && scansWithoutBytes % SCANS_PER_PROGRESS_CHECK == 0
        ? checkProgress()
        : ScanOutcome.MORE;
  }

  /**
   * Returns the bytes that a scan will uncharge later, if it freed objects and uncharged nothing.
   * That could also be a lie, or objects that weigh nothing. So the count must have fallen, and the
   * shrinker must never have uncharged in a scan.
   */
  private long estimatePending(int objectsFreed, long heldBytes) {
    if (objectsFreed == 0 || heldBytes <= 0 || account().shrinker.unchargesInScans) {
      return 0;
    }
    long countBefore = lastCount;
    long countAfter = count();
    return countAfter == UNKNOWN || countAfter >= countBefore
        ? 0
        : (long) Math.ceil((double) heldBytes * objectsFreed / countBefore);
  }

  /** No failure is counted, as a shrinker written for 0.1.0 does not know of the bound. */
  private void warnOfBreach(long uncharged, long maxBytes) {
    GroupNode group = account().group();
    GuardedShrinker guarded = account().shrinker.guarded;
    guarded.warn(
        () ->
            "freed %s bytes in group %s, where a min or low allowed %s; see ScanRequest.maxBytes"
                .formatted(uncharged, group.path(), maxBytes));
  }

  /** Makes a request only if neither the account's nor the last one will do. */
  private ScanRequest request(int maxObjects, long bytesWanted, boolean urgent, long maxBytes) {
    ScanRequest request =
        urgent && bytesWanted == Long.MAX_VALUE ? account().emergencyRequest() : lastRequest;
    if (request == null
        || request.maxObjects() != maxObjects
        || request.bytesWanted() != bytesWanted
        || request.urgent() != urgent
        || request.maxBytes() != maxBytes) {
      request = newRequest(maxObjects, bytesWanted, urgent, maxBytes);
      lastRequest = request;
    }
    return request;
  }

  /** This allocation can block in a full heap, so emergency reclaim may take the lock meanwhile. */
  private ScanRequest newRequest(int maxObjects, long bytesWanted, boolean urgent, long maxBytes) {
    ShrinkerAccount held = account();
    boolean preemptible = held.emergencyRequest() != null;
    if (preemptible) {
      held.scanState.allowPreemption();
    }
    try {
      return ScanRequest.of(held.group(), maxObjects, bytesWanted, urgent).withMaxBytes(maxBytes);
    } finally {
      if (preemptible && !held.scanState.endPreemptible()) {
        account = null;
      }
    }
  }

  private void record(ScanResult result, long bytes, boolean progress) {
    account().scanState.recordScan(result.examined(), result.freed(), bytes);
    scanned += result.examined();
    freed += result.freed();
    context.objectsScanned += result.examined();
    context.objectsFreed += result.freed();
    if (progress) {
      scansWithoutBytes = 0;
      freedAtCheck = freed;
      account().scanState.resetBackOff();
    } else {
      scansWithoutBytes++;
      account().scanState.scannedSinceLastFree += result.examined();
    }
  }

  /** Decides whether a long run of scans that released no bytes is getting anywhere. */
  private ScanOutcome checkProgress() {
    if (scansWithoutBytes == SCANS_PER_PROGRESS_CHECK) {
      noProgressSinceNanos = System.nanoTime();
    }
    if (freed == freedAtCheck) {
      boolean tooLong =
          scansWithoutBytes >= MAX_SCANS_WITHOUT_PROGRESS
              || System.nanoTime() - noProgressSinceNanos > context.deadlineNanos;
      if (tooLong) {
        fail("counted " + lastCount + " objects, but freed none of " + scanned, null);
      }
      return tooLong ? ScanOutcome.FAILED : ScanOutcome.MORE;
    }
    long reported = freed - freedAtCheck;
    long before = lastCount;
    freedAtCheck = freed;
    long after = count();
    if (after >= before) {
      fail("claims to have freed " + reported + " objects, but counts no fewer", null);
    }
    scansWithoutBytes = 0;
    return after == UNKNOWN || after >= before ? ScanOutcome.FAILED : ScanOutcome.MORE;
  }

  /** Clears the account's mark if a count made after that finds it empty. */
  void unmarkIfEmpty() {
    account().group().accounts().clearIfEmpty(account().shrinker.id(), this);
  }

  /** The recount, R3 in SparseBitmap. The slot may now be another shrinker's, whose mark stays. */
  @Override
  public boolean test(AccountView present) {
    if (!account().equals(present) || count() != 0) {
      return false;
    }
    account().scanState.scanBudget = 0;
    account().scanState.deferred = 0;
    account().scanState.worth = null;
    return true;
  }

  private void fail(String fault, @Nullable Throwable cause) {
    account().scanState.backOff();
    report(fault, cause);
  }

  private void report(String fault, @Nullable Throwable cause) {
    GroupNode group = account().group();
    account().shrinker.guarded.report(() -> fault + " in group " + group.path(), cause);
  }

  @Override
  public void close() {
    ShrinkerAccount held = account;
    account = null;
    lastRequest = null;
    if (held != null) {
      if (timeWeight > 0) {
        held.scanState.recordTime(timeWeight * (System.nanoTime() - startNanos));
      }
      held.scanState.unlock();
    }
    locked = null;
  }
}
