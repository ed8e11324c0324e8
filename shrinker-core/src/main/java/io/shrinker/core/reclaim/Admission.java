package io.shrinker.core.reclaim;

import io.shrinker.api.Limits;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.Cause;
import io.shrinker.core.group.Event;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Kind;
import io.shrinker.core.group.Ledger;
import io.shrinker.core.group.Ledger.Claim;
import io.shrinker.core.group.Protection;
import io.shrinker.core.group.ReclaimState;
import io.shrinker.core.schedule.Waiting;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One charge's effort to get in under every max above its group.
 *
 * <p>Two races must not end in a refusal. Other threads may take the room that this one freed; it
 * then <em>claims</em> the room, and they see a lower max until it is in. And the usage may be
 * other threads' charges that are not objects yet; it then waits for them, briefly.
 */
final class Admission {
  /** Longer than a runnable thread goes without a core. Claims lapse after it too. */
  private static final long PATIENCE_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  /** A wait also lasts this many pauses: a collection uses up the time, yet lets nobody finish. */
  private static final int FEWEST_PAUSES = 64;

  /** After a wait in vain the group is taken to be truly full, and refuses at once for so long. */
  private static final long IMPATIENCE_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** The bound on one charge's effort, however much others keep changing the group. */
  private static final long LONGEST_EFFORT_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final Callers callers;
  private final GroupNode group;
  private final Kind kind;
  private final long bytes;
  private @Nullable Ledger claimed;
  private long startNanos;
  private long progressNanos;
  private int pauses;
  private int pausesAtProgress;

  private Admission(Callers callers, GroupNode group, Kind kind, long bytes) {
    this.callers = callers;
    this.group = group;
    this.kind = kind;
    this.bytes = bytes;
  }

  /** Enters the charge in the ledgers and returns null, or returns the group that is full. */
  static @Nullable GroupNode charge(Callers callers, GroupNode group, Kind kind, long bytes) {
    Admission admission = new Admission(callers, group, kind, bytes);
    try {
      return admission.run();
    } finally {
      admission.releaseClaim();
    }
  }

  private @Nullable GroupNode run() {
    for (int round = 0; ; round++) {
      GroupNode full = group.ledger().tryCharge(kind, bytes);
      if (full == null) {
        return null;
      }
      if (round == 0) {
        full.countUpwards(Event.MAX, 1);
      }
      GroupNode tooSmall = findTooSmall();
      if (tooSmall != null || callers.isBusy()) {
        return tooSmall != null ? tooSmall : full;
      }
      if (round > 0) {
        claim(full.ledger());
      }
      long ceiling = full.ledger().ceiling();
      boolean progress = ceiling >= bytes && makeRoom(full, ceiling - bytes);
      if (round == 0) {
        continue; // Nearly every charge ends at the next try, and so never reads the clock.
      }
      long now = System.nanoTime();
      if (round == 1) {
        startNanos = now;
      }
      boolean behindClaim = ceiling < full.ledger().max();
      if (round == 1 || progress || behindClaim) {
        progressNanos = now;
        pausesAtProgress = pauses;
      }
      if (now - startNanos > LONGEST_EFFORT_NANOS
          || !(progress || behindClaim || mayWait(full, now))) {
        return group.ledger().tryCharge(kind, bytes);
      }
      if (!progress) {
        Waiting.pause(pauses++);
      }
    }
  }

  /** Returns a group under whose max the charge could not fit, whatever was reclaimed. */
  private @Nullable GroupNode findTooSmall() {
    for (GroupNode level = group; level != null; level = level.above()) {
      long max = level.ledger().max();
      if (max != Limits.UNLIMITED
          && bytes > max - Math.max(level.ledger().reserved(), keptByOthers(level, group))) {
        return level;
      }
    }
    return null;
  }

  /** Returns what a min keeps in a subtree, leaving out the mins on the way to one group. */
  static long keptByOthers(GroupNode top, GroupNode group) {
    if (top.ledger().protection() == null) {
      return 0;
    }
    long kept = 0;
    long ofWay = 0;
    for (GroupNode level = group; level != null; level = level.above()) {
      Protection protection = level.ledger().protection();
      if (protection != null) {
        kept += Math.max(0, protection.min().ofChildren() - ofWay);
        if (level.equals(top)) {
          break;
        }
        ofWay = protection.min().covered();
        kept = Math.min(kept, ofWay);
      }
    }
    return kept;
  }

  /** Returns whether there is room now, or anything was freed towards it. */
  private boolean makeRoom(GroupNode full, long level) {
    Demand demand = Demand.downTo(full, null, level);
    long freed =
        Sweep.run(callers, kind == Kind.RESERVED ? demand.patiently() : demand.withSlack());
    return demand.unmet(freed) <= 0 || replaceOwn(full, level, group) || freed > 0;
  }

  /**
   * Takes from the groups on the charger's own way, outermost first. Their min keeps the bytes from
   * others, but must not stop them from exchanging old objects for new.
   */
  private boolean replaceOwn(GroupNode full, long level, GroupNode own) {
    GroupNode parent = own.above();
    if (own.equals(full) || parent == null) {
      return false;
    }
    if (replaceOwn(full, level, parent)) {
      return true;
    }
    long over = full.usage() - level;
    // No more than the charge puts back, or the group would lose what its min promises.
    return own.limits().min() > 0
        && over <= Math.min(bytes, own.usage())
        && Sweep.run(callers, Demand.of(own, over, Cause.LIMIT)) > 0;
  }

  private boolean mayWait(GroupNode full, long now) {
    ReclaimState state = full.reclaimState();
    if (!full.ledger().isChargedByOthers() || now - state.impatientUntil() < 0) {
      return false;
    }
    if (now - progressNanos < PATIENCE_NANOS || pauses - pausesAtProgress < FEWEST_PAUSES) {
      return true;
    }
    state.setImpatientUntil(now + IMPATIENCE_NANOS);
    return false;
  }

  /** Takes or renews the claim, unless another thread has one that has not lapsed. */
  private void claim(Ledger ledger) {
    if (!ledger.equals(claimed)) {
      releaseClaim();
    }
    long now = System.nanoTime();
    Claim held = ledger.claim();
    if ((held == null || held.isMine() || now - held.sinceNanos() > PATIENCE_NANOS)
        && ledger.replaceClaim(held, new Claim(Thread.currentThread(), bytes, now))) {
      claimed = ledger;
    }
  }

  private void releaseClaim() {
    if (claimed != null) {
      Claim held = claimed.claim();
      if (held != null && held.isMine()) {
        claimed.replaceClaim(held, null);
      }
      claimed = null;
    }
  }
}
