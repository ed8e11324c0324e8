package io.shrinker.lru.reply;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Charges replies. A reply must be kept whatever its size, so bytes that a limit refuses are
 * charged all the same and count as overdrawn. An uncharge lowers that count, and a charge that
 * fits resets it. Thread-safe; hold no lock, as a charge may reclaim.
 */
final class OverdraftAccount {
  /** A running call holds on to at most this much of the charge of the reply that it replaced. */
  private static final long MAX_INHERITED = 4096;

  private final Account account;
  private final long overdraft;
  private final AtomicLong overdrawn = new AtomicLong();

  OverdraftAccount(Account account, long overdraft) {
    this.account = account;
    this.overdraft = overdraft;
  }

  /**
   * Passes a charge on, so that replies of one size replace each other without touching counters.
   */
  void transfer(ReplyEntry evicted, ReplyEntry successor) {
    if (evicted.charged <= MAX_INHERITED && overdrawn.get() == 0) {
      successor.charged = evicted.charged;
    } else {
      refund(evicted.charged);
    }
  }

  void setCharge(ReplyEntry entry, long bytes) {
    long more = bytes - entry.charged;
    if (more < 0) {
      // First: a stack overflow may leave bytes charged, but must not uncharge them twice.
      entry.charged = bytes;
      refund(-more);
    } else if (more > 0 && !tryGrow(entry.charged, bytes)) {
      account.charge(more);
      overdrawn.accumulateAndGet(more, LongMath::saturatedAdd);
    }
    entry.charged = bytes;
  }

  void refund(long bytes) {
    account.uncharge(bytes);
    if (overdrawn.get() > 0) {
      overdrawn.updateAndGet(excess -> Math.max(0, excess - bytes));
    }
  }

  boolean isOverdrawn() {
    return overdrawn.get() > overdraft;
  }

  /** Reclaims, and resets the overdrawn bytes if a limit or a neighbour has made room since. */
  void recheck() {
    if (tryGrow(0, 1)) {
      account.uncharge(1);
    }
  }

  void markNonEmpty() {
    account.markNonEmpty();
  }

  private boolean tryGrow(long fromBytes, long toBytes) {
    boolean fits = account.tryGrow(fromBytes, toBytes);
    if (fits && overdrawn.get() > 0) {
      overdrawn.set(0);
    }
    return fits;
  }
}
