package io.shrinker.core.group;

/**
 * The means against which a lap judges each account's worth. An account is judged before the lap
 * has seen the others, so the means are those of the last lap. Part of a {@link ReclaimCursor}.
 */
public final class LapWorth {
  // The sums of this lap.
  private double bytes;
  private int groups;
  private boolean groupIsCounted;
  private int reporters;
  private double savings;
  private double byteRotations;
  private int costs;
  private double logCosts;
  private double pressedBytes;
  private double pressure;

  // The means of the last lap.
  private double evenShare;
  private double meanWorth = Double.NaN;
  private double meanLogCost = Double.NaN;
  private double meanPressure = 1;

  LapWorth() {}

  /** Counts an account's unprotected bytes, whether it reports its worth or not. */
  public void addBytes(double unprotected) {
    bytes += unprotected;
    groups += groupIsCounted ? 0 : 1;
    groupIsCounted = true;
  }

  /** Counts an account that reports its worth. A cost that is unknown is NaN. */
  public void addWorth(double accountSavings, double accountByteRotations, double logCost) {
    reporters++;
    savings += accountSavings;
    byteRotations += accountByteRotations;
    if (!Double.isNaN(logCost)) {
      costs++;
      logCosts += logCost;
    }
  }

  /** Counts the pressure that was put on those bytes. */
  public void addPressure(double accountPressure, double accountBytes) {
    pressedBytes += accountBytes;
    pressure += accountPressure * accountBytes;
  }

  /** Returns the unprotected bytes for each group that held any; 0 if there was just one. */
  public double evenShare() {
    return evenShare;
  }

  /** Returns the savings for a byte and a rotation; NaN if there were no two to compare. */
  public double meanWorth() {
    return meanWorth;
  }

  public double meanLogCost() {
    return meanLogCost;
  }

  public double meanPressure() {
    return meanPressure;
  }

  void enterGroup() {
    groupIsCounted = false;
  }

  void endLap() {
    if (groups > 0) {
      evenShare = groups < 2 ? 0 : bytes / groups;
      meanWorth = reporters < 2 ? Double.NaN : savings / byteRotations;
      meanLogCost = logCosts / costs;
      meanPressure = pressedBytes > 0 ? pressure / pressedBytes : 1;
    }
    bytes = 0;
    groups = 0;
    groupIsCounted = false;
    reporters = 0;
    savings = 0;
    byteRotations = 0;
    costs = 0;
    logCosts = 0;
    pressedBytes = 0;
    pressure = 0;
  }
}
