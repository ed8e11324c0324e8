package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.core.account.Pair;
import io.shrinker.core.account.Turn;
import io.shrinker.core.group.Event;
import java.util.concurrent.TimeUnit;

/**
 * Decides how much one pair gives in a sweep, and collects it in batches.
 *
 * <p>Each lap gives a pair credit for its count, times the rate, times its exposure, times 2 /
 * seeks. Objects examined pay the credit off, whether or not they are freed. A fraction is carried
 * to the next lap, so a small list gives its share and no more.
 */
final class Levy {
  /**
   * How long a charge waits for another thread's visit. Passing a busy pair by at once would shift
   * its share onto the others.
   */
  private static final long PATIENCE_MILLIS = 100;

  /** Slack is gathered only until this many objects are examined, which bounds a put's delay. */
  private static final int SLACK_OBJECTS = 32;

  /** A pair is backed off once each object has been examined this often with nothing freed. */
  private static final int ROTATIONS_IN_VAIN = 4;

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

  enum Result {
    /** More effort would get nothing from the pair either. */
    NOTHING,
    /** The pair has lately freed nothing, but more effort might change that. */
    BARREN,
    /** The pair has had its turn in this lap. */
    FINISHED,
    /** The sweep has enough, and the pair has credit left for the next one. */
    UNFINISHED
  }

  private final Demand demand;
  private final Pass pass;
  private final long patienceMillis;
  private double rate;
  private double extraPerByte;
  private double objectsForVisits;
  private double rateForVisits;
  private long lastCount;
  private boolean urgent;
  private boolean honourLow;
  private boolean slackForgone;
  private boolean metRival;

  Levy(Demand demand, Pass pass) {
    this.demand = demand;
    this.pass = pass;
    this.patienceMillis =
        demand.patient() ? TimeUnit.NANOSECONDS.toMillis(pass.deadlineNanos) : PATIENCE_MILLIS;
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

  /** Returns whether some bytes were left to another thread, which was about to free them. */
  boolean metRival() {
    return metRival;
  }

  /** Returns whether the sweep can stop. */
  boolean hasEnough() {
    return demand.unmet(pass.bytesFreed) <= 0 && slackLeft() <= 0;
  }

  private long slackLeft() {
    boolean cheap = !slackForgone && !urgent && honourLow && pass.examined < SLACK_OBJECTS;
    return cheap ? demand.slack() - pass.bytesFreed : 0;
  }

  Result raise(Pair pair, Shield shield) {
    if (demand.kind() != null && demand.kind() != pair.member().kind()) {
      return Result.NOTHING;
    }
    try (Visit visit = pass.visit.begin(pair, patienceMillis)) {
      if (visit == null) {
        metRival |= !pair.member().callee().isStuck() && !pair.isRetired();
        return Result.NOTHING;
      }
      if (pass.bytesFreed == 0 && demand.unmet(0) <= 0) {
        slackForgone = true; // The visit that this one waited for made the room.
        return Result.UNFINISHED;
      }
      if (!urgent && pair.turn().skipsVisit()) {
        return Result.NOTHING;
      }
      long count = visit.count();
      lastCount = count;
      if (count == 0) {
        visit.settle();
      }
      return count <= 0 ? Result.NOTHING : collect(visit, pair, shield, count);
    }
  }

  private Result collect(Visit visit, Pair pair, Shield shield, long count) {
    Turn turn = pair.turn();
    double objectBytes = (double) pair.bytes() / count;
    // Objects that were never charged would free no bytes.
    if (objectBytes == 0 || shield.excess() <= 0 || shield.firmExcess() < objectBytes) {
      return Result.NOTHING;
    }
    grant(pair, shield, count);
    long bytesBefore = pass.bytesFreed;
    Visit.Outcome outcome = Visit.Outcome.MORE;
    while (outcome == Visit.Outcome.MORE && turn.credit >= 1 && visit.freed() < count) {
      long examinedBefore = visit.examined();
      outcome = scanBatch(visit, pair, shield, objectBytes);
      if (outcome == Visit.Outcome.OUSTED) {
        metRival = true;
        return Result.UNFINISHED;
      }
      turn.credit -= (double) (visit.examined() - examinedBefore);
      if (hasEnough()) {
        break;
      }
    }
    if (!honourLow && pass.bytesFreed > bytesBefore && shield.isUnderLow()) {
      pair.group().countUpwards(Event.LOW, 1);
    }
    return conclude(visit, pair, count, outcome);
  }

  private void grant(Pair pair, Shield shield, long count) {
    Turn turn = pair.turn();
    if (urgent && rate == 1) {
      turn.credit = 2.0 * count;
      turn.debt = 0;
    } else if (turn.credit < 1) {
      int seeks = pair.member().options().seeks();
      double due = Math.max(count * rate, extra(pair, count));
      double work = shield.exposure() * (seeks == 0 ? Math.max(due, count / 2.0) : due * 2 / seeks);
      long repaid =
          Math.min(turn.debt, Math.max(pair.member().options().batch(), (long) (turn.debt * rate)));
      turn.debt -= repaid;
      turn.credit += work + repaid;
    }
    turn.credit = Math.min(turn.credit, 2.0 * count);
  }

  /** Returns the pair's part of the objects that pay for a lap's steps. */
  private double extra(Pair pair, long count) {
    double forVisits = Math.min(count * rateForVisits, objectsForVisits);
    return Math.min(count * HIGHEST_EXTRA_RATE, Math.max(forVisits, pair.bytes() * extraPerByte));
  }

  /** Asks for no more objects than the credit, the demand and the protections call for. */
  private Visit.Outcome scanBatch(Visit visit, Pair pair, Shield shield, double objectBytes) {
    long unmet = demand.unmet(pass.bytesFreed);
    long slack = slackLeft();
    long excess = shield.excess();
    double useful =
        Math.max(
            Math.ceil(unmet / objectBytes),
            Math.min((double) (SLACK_OBJECTS - pass.examined), slack / objectBytes));
    // An emergency takes over the sweeps under way. It wants all, which a holder may free at once.
    boolean emergency = demand.isEmergency() && (honourLow || unmet >= excess);
    boolean atOnce = emergency || (urgent && demand.top().tree().budgets().inEmergency());
    long unstaked = shield.unstakedExcess(!atOnce);
    double allowed = Math.min(Math.ceil(excess / objectBytes), unstaked / objectBytes);
    if (allowed < 1) {
      metRival |= excess > 0 && unstaked < (atOnce ? excess : shield.firmExcess());
      return Visit.Outcome.DONE;
    }
    if (useful < 1) {
      slackForgone = true; // What is left of the slack is less than an object.
      return Visit.Outcome.MORE;
    }
    // After a long run that freed nothing, single objects would only multiply the calls.
    useful = Math.max(useful, Math.floor(pair.turn().examinedInVain / (double) SLACK_OBJECTS));
    int objects =
        (int) Math.min(Math.min(useful, allowed), Math.min(pair.turn().credit, batchOf(pair)));
    long most = Math.min(excess, unstaked);
    long bytes = Math.max(1, emergency ? most : Math.min(most, Math.max(unmet, slack)));
    if (!emergency && bytes > BATCHES_TO_ROUND * objects * objectBytes) {
      bytes = Long.highestOneBit(bytes);
    }
    long stake =
        Math.min(unstaked, atOnce ? pair.bytes() : (long) Math.ceil(objects * objectBytes));
    shield.stake(stake);
    try {
      // If another scan staked the same bytes meanwhile, the next batch is sized afresh.
      return shield.unstakedExcess(!atOnce) < 0
          ? Visit.Outcome.MORE
          : visit.scan(objects, bytes, urgent || emergency);
    } finally {
      shield.withdraw(stake);
    }
  }

  private static int batchOf(Pair pair) {
    return pair.member().options().batch();
  }

  private Result conclude(Visit visit, Pair pair, long count, Visit.Outcome outcome) {
    Turn turn = pair.turn();
    boolean drained = visit.freed() >= count;
    if (outcome == Visit.Outcome.DEFERRED) {
      turn.debt = (long) Math.min(turn.debt + turn.credit, 2.0 * count);
    }
    if (outcome != Visit.Outcome.MORE || drained) {
      turn.credit %= 1;
    } else {
      // A lap at a raised rate must not leave this one pair to pay for the demands to come.
      double steady = Math.max(count * Sweep.STEADY_RATE, extra(pair, count));
      turn.credit = Math.min(turn.credit, Math.max(1, steady));
    }
    if (drained) {
      visit.settle();
    }
    boolean idle = outcome == Visit.Outcome.DONE && visit.examined() == 0;
    long rotations = LongMath.saturatedMultiply(count, ROTATIONS_IN_VAIN);
    if (idle || turn.examinedInVain > rotations) {
      // The tally stays at its bound, so that each further visit in vain backs off again.
      turn.examinedInVain = Math.min(turn.examinedInVain, rotations);
      turn.backOff();
    }
    if (idle || outcome == Visit.Outcome.FAILED) {
      return Result.NOTHING;
    }
    if (turn.credit >= 1) {
      return Result.UNFINISHED;
    }
    return turn.examinedInVain >= count ? Result.BARREN : Result.FINISHED;
  }
}
