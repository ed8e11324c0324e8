package io.shrinker.lru;

import com.google.common.math.LongMath;
import java.util.Comparator;
import java.util.TreeSet;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A cache's expiry settings, and its tenants in the order in which they next need attention, so
 * that upkeep touches no tenant with nothing due. Its lock comes after a tenant's.
 */
final class Expiry {
  static final long NEVER = Long.MAX_VALUE;

  private final LongSupplier clock;
  private final long origin;
  private final long afterWrite;
  private final long afterAccess;
  private final TreeSet<Alarm> alarms =
      new TreeSet<>(Comparator.comparingLong(Alarm::time).thenComparingLong(Alarm::number));
  private long alarmsMade;

  Expiry(LongSupplier clock, long afterWrite, long afterAccess) {
    this.clock = clock;
    this.origin = clock.getAsLong();
    this.afterWrite = afterWrite;
    this.afterAccess = afterAccess;
  }

  /** Returns the nanoseconds since the cache was made, which do not wrap as the clock may. */
  long now() {
    return clock.getAsLong() - origin;
  }

  /** Starts an entry's time anew. */
  void written(TimedEntry<?, ?> entry, long now) {
    entry.expiresAtLatest = LongMath.saturatedAdd(now, afterWrite);
    entry.extendTo(LongMath.saturatedAdd(now, Math.min(afterWrite, afterAccess)));
  }

  /** Returns whether the entry is still good and, if this is a use, notes it. Takes no lock. */
  boolean isFresh(TimedEntry<?, ?> entry, boolean use) {
    long now = now();
    if (now >= entry.expires) {
      return false;
    }
    if (use && afterAccess != NEVER) {
      entry.extendTo(Math.min(entry.expiresAtLatest, LongMath.saturatedAdd(now, afterAccess)));
    }
    return true;
  }

  /** Has upkeep run a task once that time has come. */
  synchronized Alarm setAlarm(long time, Runnable task) {
    Alarm alarm = new Alarm(time, alarmsMade++, task);
    alarms.add(alarm);
    return alarm;
  }

  synchronized void cancel(Alarm alarm) {
    alarms.remove(alarm);
  }

  /** Runs the tasks that were due when it began. */
  void runUpkeep() {
    long now = now();
    for (int left = alarmCount(); left > 0; left--) {
      Alarm alarm = takeDue(now);
      if (alarm == null) {
        return;
      }
      alarm.task().run();
    }
  }

  private synchronized int alarmCount() {
    return alarms.size();
  }

  private synchronized @Nullable Alarm takeDue(long now) {
    return alarms.isEmpty() || alarms.first().time() > now ? null : alarms.pollFirst();
  }

  record Alarm(long time, long number, Runnable task) {}
}
