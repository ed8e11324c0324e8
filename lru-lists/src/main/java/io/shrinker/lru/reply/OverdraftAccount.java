package io.shrinker.lru.reply;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The charges for replies. A reply exists before its size is known and must be kept, so what a
 * limit refuses is charged all the same, as overdrawn. Bytes given back pay the overdrawn off, and
 * a charge that fits shows that there is none. Thread-safe; hold no lock, as a charge may reclaim.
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

  /** Passes a charge on, so that replies of one size replace each other without the ledgers. */
  void transfer(ReplyEntry evicted, ReplyEntry successor) {
    if (evicted.charged <= MAX_INHERITED && overdrawn.get() == 0) {
      successor.charged = evicted.charged;
    } else {
      refund(evicted.charged);
    }
  }

  /** Makes a call's charge that many bytes. */
  void setCharge(ReplyEntry entry, long bytes) {
    long more = bytes - entry.charged;
    if (more < 0) {
      entry.charged =
          bytes; // First: an overflow may leave bytes charged, but none uncharged twice.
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

  /**
   * Reclaims, and cancels the overdrawn if there is room now: a limit or a neighbour may have
   * moved.
   */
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
