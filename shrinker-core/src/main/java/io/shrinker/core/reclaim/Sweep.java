package io.shrinker.core.reclaim;

import io.shrinker.core.account.Pair;
import io.shrinker.core.bitmap.SparseBitmap;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.Cause;
import io.shrinker.core.group.Cursor;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Protection;
import io.shrinker.core.group.ReclaimState;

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
 * to its next stage: from gentle to urgent, and then from honouring low to honouring min alone.
 */
final class Sweep {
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

  private final Demand demand;
  private final Pass pass;
  private final Cursor cursor;
  private final Levy levy;
  private boolean honourLow;

  /** Whether this lap met a pair that more effort might get something from. */
  private boolean hopeful;

  private Sweep(Demand demand, Pass pass, Cursor cursor) {
    this.demand = demand;
    this.pass = pass;
    this.cursor = cursor;
    this.levy = new Levy(demand, pass);
  }

  /** Returns the bytes freed. */
  static long run(Callers callers, Demand demand) {
    GroupNode top = demand.top();
    if (demand.unmet(0) <= 0 || !top.isMarked()) {
      return 0;
    }
    ReclaimState state = top.reclaimState();
    Cursor cursor = state.takeCursor(top);
    try (Pass pass = Pass.open(callers, top, demand.cause())) {
      new Sweep(demand, pass, cursor).runStages();
      return pass.bytesFreed;
    } finally {
      state.returnCursor(cursor);
    }
  }

  private void runStages() {
    Protection protection = demand.top().ledger().protection();
    boolean gentle = !demand.isEmergency();
    honourLow = true;
    if ((gentle && runStage(false)) || runStage(true)) {
      return;
    }
    if (levy.metRival() && (demand.cause() == Cause.REQUEST || demand.isEmergency())) {
      return; // No charge hangs on these, so a low need not stand in for bytes that are only busy.
    }
    honourLow = false;
    if (protection != null && protection.low().ofChildren() > 0 && !(gentle && runStage(false))) {
      runStage(true);
    }
  }

  /** Returns whether the demand has been met. */
  private boolean runStage(boolean urgent) {
    double effort = 1;
    double highest = demand.isEmergency() ? 1 : STEADY_RATE;
    int fullLapsLeft = urgent ? 1 : FULL_GENTLE_LAPS;
    // The first lap starts wherever the cursor stood, so it proves nothing if it frees nothing.
    for (boolean whole = false; ; whole = true) {
      long kept = keptBytes();
      long exposed = Math.min(demand.usage(), demand.top().usage() - kept);
      if (exposed <= 0) {
        break;
      }
      double rate = Math.min(1, effort * rate(exposed, highest));
      highest = Math.min(2 * highest, kept > 0 ? HIGHEST_PROTECTED_RATE : 1);
      levy.payForVisits(cursor.visitsLastLap(), cursor.objectsLastLap());
      levy.beginLap(rate, (double) cursor.skippedLastLap() / exposed, urgent, honourLow);
      long before = pass.bytesFreed;
      hopeful = false;
      if (walk(demand.top(), Shield.TOP, 0)) {
        return true;
      }
      cursor.rewind();
      demand.top().tree().budgets().noticeCollection(); // Between laps no pair is held.
      demand.top().settle();
      if (whole && pass.bytesFreed == before) {
        if (!hopeful || demand.unmet(before) <= 0 || (rate == 1 && --fullLapsLeft == 0)) {
          break;
        }
        effort *= urgent ? 8 : 2;
      }
    }
    return demand.unmet(pass.bytesFreed) <= 0;
  }

  /** Returns a lower bound on the bytes that this stage must leave alone. */
  private long keptBytes() {
    Protection protection = demand.top().ledger().protection();
    if (protection == null) {
      return 0;
    }
    return Math.max(protection.min().ofChildren(), honourLow ? protection.low().ofChildren() : 0);
  }

  /** Returns the lap's steady rate or, up to a bound, the rate that would meet the demand. */
  private double rate(long exposed, double highest) {
    double needed = (double) demand.unmet(pass.bytesFreed) / exposed;
    double wanted = (double) Math.max(demand.bytes(), demand.slack()) / exposed;
    // One rate for the whole lap, whichever sweeps share it, or a pair's place would set its share.
    double steady =
        cursor.rate(Math.min(STEADY_RATE, Math.max(LOWEST_RATE, DEMANDS_PER_LAP * wanted)));
    return Math.max(steady, Math.min(needed, highest));
  }

  /** Goes on from the cursor to the end of a group; returns true if it stopped with enough. */
  private boolean walk(GroupNode group, Shield shield, int level) {
    for (int id = group.holdings().nextMarked(cursor.holding(level));
        id >= 0;
        id = group.holdings().nextMarked(id + 1)) {
      Pair pair = Visit.markedIn(group, id);
      Levy.Result result = pair == null ? Levy.Result.NOTHING : levy.raise(pair, shield);
      cursor.moveToHolding(level, result == Levy.Result.UNFINISHED ? id : id + 1);
      if (result == Levy.Result.NOTHING || result == Levy.Result.BARREN) {
        cursor.skip();
      } else if (result == Levy.Result.FINISHED) {
        cursor.visited(levy.lastCount());
      }
      hopeful |= result != Levy.Result.NOTHING;
      if (levy.hasEnough()) {
        return true;
      }
    }
    long examined = pass.examined;
    long objects = pass.objectsFreed;
    long bytes = pass.bytesFreed;
    boolean enough = walkChildren(group, shield, level);
    pass.book(group, examined, objects, bytes);
    return enough;
  }

  private boolean walkChildren(GroupNode group, Shield shield, int level) {
    SparseBitmap<GroupNode> children = group.childSlots();
    for (int slot = children.nextMarked(cursor.child(level));
        slot >= 0;
        slot = children.nextMarked(slot + 1)) {
      cursor.moveToChild(level, slot);
      GroupNode child = GroupNode.markedIn(children, slot);
      if (child != null && enter(child, shield.below(child, honourLow), level + 1)) {
        return true;
      }
    }
    return false;
  }

  private boolean enter(GroupNode child, Shield shield, int level) {
    pass.groupsVisited++;
    if (shield.exposure() == 0) {
      cursor.skip();
      return false;
    }
    boolean enough = walk(child, shield, level);
    if (!enough) {
      child.settle();
    }
    return enough;
  }
}
