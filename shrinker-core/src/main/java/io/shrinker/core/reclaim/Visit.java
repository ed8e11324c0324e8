package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.core.account.Pair;
import io.shrinker.core.account.Turn;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Holding;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One thread's stay at one pair. It makes the callbacks, and believes no more of their answers than
 * it must: bytes are taken from the account, and a run of scans that shows no effect is cut short.
 */
final class Visit implements AutoCloseable, Predicate<Holding> {
  /** What {@link #count} returns when the shrinker gave no usable answer. */
  static final long UNKNOWN = -1;

  /**
   * Two clock reads cost as much as a small visit, so only one such visit in this many is timed.
   */
  private static final int TIMED_ONE_IN = 16;

  /** Next to a visit that can free this many bytes, two clock reads are nothing. */
  private static final long ALWAYS_TIMED_BYTES = 1 << 20;

  /** After this many scans in a row that release no bytes, the shrinker's word is checked. */
  private static final int SCANS_ON_TRUST = 64;

  /** Ends a visit that frees nothing, however large the count: 16 million objects, by default. */
  private static final int MOST_SCANS_IN_VAIN = 1 << 17;

  enum Outcome {
    /** Something was examined, and there may be more. */
    MORE,
    /** There is nothing more to be had now. */
    DONE,
    /** The shrinker put the work off. */
    DEFERRED,
    /** An emergency has taken the pair over, and its turn must not be touched again. */
    OUSTED,
    FAILED
  }

  private final Pass pass;
  private @Nullable Pair pair;
  private @Nullable ScanRequest lastRequest;
  private int timeWeight;
  private long startNanos;
  private long lastCount;
  private long examined;
  private long freed;
  private int scansWithoutBytes;
  private long freedAtCheck;
  private long vainSince;

  Visit(Pass pass) {
    this.pass = pass;
  }

  /** Returns the pair in a marked slot; if there is none, clears the mark. */
  static @Nullable Pair markedIn(GroupNode group, int id) {
    Holding holding = group.holdings().get(id);
    if (holding == null) {
      group.holdings().clearIfEmpty(id, newcomer -> false);
    }
    return (Pair) holding;
  }

  /** Begins a visit, or returns null if the pair is stuck, retired, or busy for too long. */
  @Nullable Visit begin(Pair next, long patienceMillis) {
    return next.member().callee().isStuck() || !next.turn().take(patienceMillis) ? null : at(next);
  }

  /** Like {@link #begin}, but waits for nothing, and ousts a visitor that is asking for memory. */
  @Nullable Visit seize(Pair next) {
    return next.member().callee().isStuck() || !next.turn().seize() ? null : at(next);
  }

  private @Nullable Visit at(Pair next) {
    Turn turn = next.turn();
    if (next.isRetired()) {
      turn.release();
      return null;
    }
    pair = next;
    examined = 0;
    freed = 0;
    scansWithoutBytes = 0;
    freedAtCheck = 0;
    int visit = turn.visits++;
    if (visit == 0 || next.bytes() >= ALWAYS_TIMED_BYTES) {
      timeWeight = 1;
    } else {
      timeWeight = (visit + next.member().id()) % TIMED_ONE_IN == 0 ? TIMED_ONE_IN : 0;
    }
    startNanos = timeWeight == 0 ? 0 : System.nanoTime();
    return this;
  }

  private Pair pair() {
    return Objects.requireNonNull(pair);
  }

  /** Returns the shrinker to call, after which the caller must leave; null if there is none. */
  private @Nullable Shrinker enter() {
    return pair().isRetired() ? null : pass.caller.enter(pair().member().callee());
  }

  /** Asks for the count; {@link #UNKNOWN} if that fails. */
  long count() {
    Shrinker shrinker = enter();
    if (shrinker == null) {
      return UNKNOWN;
    }
    long count;
    try {
      pair().turn().counted();
      count = shrinker.count(pair().group());
    } catch (Throwable failure) {
      fail("threw from count", failure);
      return UNKNOWN;
    } finally {
      pass.caller.leave();
    }
    if (count < 0) {
      fail("counted " + count + " objects", null);
      return UNKNOWN;
    }
    lastCount = count;
    return count;
  }

  /** Asks for one batch. */
  Outcome scan(int maxObjects, long bytesWanted, boolean urgent) {
    ScanRequest request = request(maxObjects, bytesWanted, urgent);
    if (pair == null) {
      return Outcome.OUSTED;
    }
    Shrinker shrinker = enter();
    if (shrinker == null) {
      return Outcome.DONE;
    }
    long before = pair().bytes();
    pair().turn().released = 0;
    ScanResult result = null;
    Throwable failure = null;
    try {
      result = shrinker.scan(request);
    } catch (Throwable thrown) {
      failure = thrown;
    } finally {
      pass.caller.leave();
    }
    // The balance catches what other threads uncharged for it; the sum is blind to racing charges.
    long bytes = Math.max(0, Math.max(pair().turn().released, before - pair().bytes()));
    pass.bytesFreed = LongMath.saturatedAdd(pass.bytesFreed, bytes);
    if (result == null || result.examined() > maxObjects) {
      pair().turn().scanned(0, 0, bytes);
      fail(
          failure != null
              ? "threw from scan"
              : "answered " + result + " to a scan of " + maxObjects,
          failure);
      return Outcome.FAILED;
    }
    record(result, bytes);
    if (result.isStop()) {
      return Outcome.DEFERRED;
    }
    if (result.examined() == 0) {
      return Outcome.DONE;
    }
    return scansWithoutBytes > 0 && scansWithoutBytes % SCANS_ON_TRUST == 0
        ? checkProgress()
        : Outcome.MORE;
  }

  /** Makes a request only if neither the pair's nor the last one will do. */
  private ScanRequest request(int maxObjects, long bytesWanted, boolean urgent) {
    ScanRequest request = urgent && bytesWanted == Long.MAX_VALUE ? pair().forAll() : lastRequest;
    if (request == null
        || request.maxObjects() != maxObjects
        || request.bytesWanted() != bytesWanted
        || request.urgent() != urgent) {
      request = newRequest(maxObjects, bytesWanted, urgent);
      lastRequest = request;
    }
    return request;
  }

  /**
   * A full heap may stop this thread here for good, so it lends out a pair that is worth taking.
   */
  private ScanRequest newRequest(int maxObjects, long bytesWanted, boolean urgent) {
    Pair held = pair();
    boolean lent = held.forAll() != null;
    if (lent) {
      held.turn().lend();
    }
    try {
      return ScanRequest.of(held.group(), maxObjects, bytesWanted, urgent);
    } finally {
      if (lent && !held.turn().takeBack()) {
        pair = null;
      }
    }
  }

  private void record(ScanResult result, long bytes) {
    pair().turn().scanned(result.examined(), result.freed(), bytes);
    examined += result.examined();
    freed += result.freed();
    pass.examined += result.examined();
    pass.objectsFreed += result.freed();
    if (bytes > 0) {
      scansWithoutBytes = 0;
      freedAtCheck = freed;
      pair().turn().recover();
    } else {
      scansWithoutBytes++;
      pair().turn().examinedInVain += result.examined();
    }
  }

  /** Decides whether a long run of scans that released no bytes is getting anywhere. */
  private Outcome checkProgress() {
    if (scansWithoutBytes == SCANS_ON_TRUST) {
      vainSince = System.nanoTime();
    }
    if (freed == freedAtCheck) {
      boolean tooLong =
          scansWithoutBytes >= MOST_SCANS_IN_VAIN
              || System.nanoTime() - vainSince > pass.deadlineNanos;
      if (tooLong) {
        fail("counted " + lastCount + " objects, but freed none of " + examined, null);
      }
      return tooLong ? Outcome.FAILED : Outcome.MORE;
    }
    long claimed = freed - freedAtCheck;
    long before = lastCount;
    freedAtCheck = freed;
    long after = count();
    if (after >= before) {
      fail("claims to have freed " + claimed + " objects, but counts no fewer", null);
    }
    scansWithoutBytes = 0;
    return after == UNKNOWN || after >= before ? Outcome.FAILED : Outcome.MORE;
  }

  /** Returns the objects examined in this visit. */
  long examined() {
    return examined;
  }

  /** Returns the objects freed in this visit. */
  long freed() {
    return freed;
  }

  /** Clears the pair's mark if a count made after that finds it empty. */
  void settle() {
    pair().group().holdings().clearIfEmpty(pair().member().id(), this);
  }

  /** The recount. The slot may have gone to another shrinker, whose mark must stay. */
  @Override
  public boolean test(Holding present) {
    if (!pair().equals(present) || count() != 0) {
      return false;
    }
    pair().turn().credit = 0;
    pair().turn().debt = 0;
    return true;
  }

  private void fail(String fault, @Nullable Throwable cause) {
    pair().turn().backOff();
    GroupNode group = pair().group();
    pair().member().callee().report(() -> fault + " in group " + group.path(), cause);
  }

  @Override
  public void close() {
    Pair held = pair;
    pair = null;
    lastRequest = null;
    if (held != null) {
      if (timeWeight > 0) {
        held.turn().spent(timeWeight * (System.nanoTime() - startNanos));
      }
      held.turn().release();
    }
  }
}
