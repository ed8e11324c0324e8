package io.shrinker.core.reclaim;

import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.account.WorthEstimate;
import io.shrinker.core.account.WorthSample;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.LapWorth;
import org.jspecify.annotations.Nullable;

/**
 * Decides how much more or less than its plain share a lap scans of an account.
 *
 * <p>A miss on a key that was evicted lately is a hit that more memory would have bought, as in
 * Cliffhanger and Memshare (Cidon et al., 2016 and 2017). An account's <em>worth</em> is such extra
 * hits, times the cost of a miss, for each byte held. A budget saves most when all worths are
 * equal, so:
 *
 * <ol>
 *   <li>The <em>pressure</em> on an account is (mean worth / its worth)³.
 *   <li>Its factor is that pressure over the mean pressure. So the accounts that report give up as
 *       much together as they would without reports, and the others are not affected.
 *   <li>The factor is cut so that the lap leaves the account's group its <em>floor</em>. No report
 *       or cost can take a neighbour below that.
 * </ol>
 *
 * <p>Factors only order the unprotected memory: urgent laps and laps at the full rate have none, so
 * a floor never breaks a limit, and goes before any {@code low} does. Used by one thread, under the
 * account's scan lock.
 */
final class WorthFactor {
  /** Added to an account's extra hits and to those expected of it, so a few count for little. */
  private static final double PRIOR_HITS = 2;

  /**
   * The prior grows by this for each miss. A history of fingerprints mistakes about one miss in a
   * thousand for an extra hit, and memory must not move back and forth on that noise.
   */
  private static final double PRIOR_PER_MISS = 0.005;

  /** Worths further than this from the mean make no more difference. */
  private static final double MAX_WORTH_RATIO = 16;

  /** At the steady rate, this factor scans a whole account in one lap. */
  private static final double MAX_FACTOR = 1 / ProportionalReclaim.STEADY_RATE;

  // Bounds on the cost of a miss, relative to the geometric mean of all accounts.
  private static final double MIN_COST = 1.0 / 8;
  private static final double MAX_COST = 16;

  /** The floor, in even shares: a half, and a margin for objects that are larger than the mean. */
  private static final double FLOOR = 0.58;

  /** The floor of a group that only scans, which needs some memory to show that it has stopped. */
  private static final double SCAN_FLOOR = 1.0 / 8;

  /** With fewer hits than this for each miss, an account is taken to scan. */
  private static final double MIN_HITS_PER_MISS = 0.02;

  /** One miss stays above this for most of a window. */
  private static final double MIN_MISSES = 0.5;

  @SuppressWarnings("NullAway.Init") // beginLap comes first.
  private LapWorth lap;

  private final WorthSample report = new WorthSample();

  void beginLap(LapWorth lap) {
    this.lap = lap;
  }

  /**
   * Brings the account's estimate up to date, and returns the factor for this lap.
   *
   * @param exposure the unprotected fraction of the account's bytes
   * @param plain the fraction of the account that the lap would scan with no factor
   */
  double of(
      ShrinkerInvoker invoker,
      ShrinkerAccount account,
      double exposure,
      double rate,
      double plain) {
    long bytes = account.bytes();
    lap.addBytes((double) bytes * exposure);
    WorthEstimate worth = refresh(invoker, account, rate);
    if (worth == null) {
      return 1;
    }
    double savings = worth.extraHits() * relativeCost(worth);
    lap.addWorth(savings, worth.byteRotations(), worth.logCost());
    worth.factor = 1;
    if (rate == 1 || bytes == 0 || !account.group().tree().reclaimsByWorth) {
      return 1;
    }
    double pressure = 1;
    double wanted = 1;
    if (!Double.isNaN(lap.meanWorth())) {
      double expected = lap.meanWorth() * worth.byteRotations();
      double prior = PRIOR_HITS + PRIOR_PER_MISS * worth.misses();
      double ratio = (expected + prior) / (savings + prior);
      ratio = clamp(ratio, 1 / MAX_WORTH_RATIO, MAX_WORTH_RATIO);
      pressure = ratio * ratio * ratio;
      wanted = pressure / lap.meanPressure();
    }
    double most = Math.min(MAX_FACTOR, mostAboveFloor(account, worth, (double) bytes * plain));
    double factor = Math.min(wanted, most);
    // What this account cannot give must fall to the others, or laps would yield next to nothing.
    lap.addPressure(pressure, (double) bytes * exposure * factor / wanted);
    worth.factor = (float) factor;
    return factor;
  }

  private @Nullable WorthEstimate refresh(
      ShrinkerInvoker invoker, ShrinkerAccount account, double rate) {
    WorthEstimate worth = account.scanState.worth;
    if (worth != null && !worth.age(rate / Math.max(1, lap.meanPressure()), account.bytes())) {
      return worth;
    }
    if (!invoker.askWorth(report)) {
      worth = null;
    } else if (worth == null) {
      worth = new WorthEstimate(report);
    } else {
      worth.update(report, account.bytes());
    }
    account.scanState.worth = worth;
    return worth;
  }

  private double relativeCost(WorthEstimate worth) {
    double log = worth.logCost() - lap.meanLogCost();
    return Double.isNaN(log) ? 1 : clamp(Math.exp(log), MIN_COST, MAX_COST);
  }

  /** Returns the largest factor that leaves the floor, where a factor of 1 takes those bytes. */
  private double mostAboveFloor(ShrinkerAccount account, WorthEstimate worth, double plainBytes) {
    GroupNode group = account.group();
    // A group's caches share one floor. A parent's usage would count its children's bytes too.
    long held = group.childSlots().nextMarked(0) < 0 ? group.counter().usage() : account.bytes();
    boolean misses = worth.misses() >= MIN_MISSES;
    boolean scans = misses && worth.hits() < MIN_HITS_PER_MISS * worth.misses();
    double excess = (double) held - lap.evenShare() * (scans ? SCAN_FLOOR : FLOOR);
    // With no misses, a group has all that it needs, or is idle. Only plain scans can tell which.
    return Math.max(misses ? 0 : 1, excess / plainBytes);
  }

  /** Guava's would initialise a class, which a stack overflow could leave unusable. */
  private static double clamp(double value, double least, double most) {
    return Math.max(least, Math.min(most, value));
  }
}
