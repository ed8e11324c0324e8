package io.shrinker.core.callback;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Shrinker;
import io.shrinker.api.internal.CacheTotals;
import io.shrinker.core.report.NameEscaper;
import io.shrinker.core.report.RateLimitedLogger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A user's shrinker, with whether it is closed or stuck and its count of faults. It can be reached
 * only through {@link CallbackContext#enter}. Closing is final. No lock is taken under the monitor.
 */
public final class GuardedShrinker {
  private final String name;
  private final RateLimitedLogger warnings;

  /** Null once closed. The write pairs with the read in {@link CallbackContext#enter}. */
  private volatile @Nullable Shrinker shrinker;

  private volatile @Nullable Overdue overdue;

  @GuardedBy("this")
  private long failures;

  GuardedShrinker(String name, Shrinker shrinker, RateLimitedLogger warnings) {
    this.name = name;
    this.shrinker = shrinker;
    this.warnings = warnings;
  }

  public String name() {
    return name;
  }

  /** Lets no more callbacks start, and returns whether this call made the change. */
  public synchronized boolean close() {
    boolean open = shrinker != null;
    shrinker = null;
    return open;
  }

  public boolean isClosed() {
    return shrinker == null;
  }

  /** Returns whether a callback that outlasted the deadline is still running. */
  public boolean isStuck() {
    Overdue late = overdue;
    return late != null && late.context.isStillIn(late.call);
  }

  public synchronized long failures() {
    return failures;
  }

  /** Counts and logs a fault, given as what the shrinker did. */
  public void report(Supplier<String> fault, @Nullable Throwable cause) {
    long occurrence;
    synchronized (this) {
      occurrence = ++failures;
    }
    warnings.warnOfRepeat(
        occurrence, () -> "Shrinker " + NameEscaper.escape(name) + " " + fault.get(), cause);
  }

  /** Logs what the shrinker did, without counting it as a fault. */
  public void warn(Supplier<String> message) {
    warnings.warn(() -> "Shrinker " + NameEscaper.escape(name) + " " + message.get(), null);
  }

  /** Returns the shrinker if it is the library's own cache, whose totals need no guard. */
  public @Nullable CacheTotals totals() {
    return shrinker instanceof CacheTotals totals ? totals : null;
  }

  @Nullable Shrinker shrinker() {
    return shrinker;
  }

  void stuckIn(CallbackContext context, long call) {
    overdue = new Overdue(context, call);
  }

  private record Overdue(CallbackContext context, long call) {}
}
