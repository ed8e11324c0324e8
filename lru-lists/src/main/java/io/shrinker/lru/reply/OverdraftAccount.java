package io.shrinker.lru.reply;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The charges for replies. A reply exists before its size is known and must be kept, so what a
 * limit refuses is charged all the same, as debt. Bytes given back pay the debt off, and a charge
 * that fits shows that there is none. Thread-safe; hold no lock, as a charge may reclaim.
 */
final class OverdraftAccount {
  /** A running call holds on to at most this much of the charge of the reply that it replaced. */
  private static final long MOST_INHERITED = 4096;

  private final Account account;
  private final long overdraft;
  private final AtomicLong debt = new AtomicLong();

  OverdraftAccount(Account account, long overdraft) {
    this.account = account;
    this.overdraft = overdraft;
  }

  /** Passes a charge on, so that replies of one size replace each other without the ledgers. */
  void handOver(ReplyEntry evicted, ReplyEntry successor) {
    if (evicted.charged <= MOST_INHERITED && debt.get() == 0) {
      successor.charged = evicted.charged;
    } else {
      refund(evicted.charged);
    }
  }

  /** Makes a call's charge that many bytes. */
  void settle(ReplyEntry call, long bytes) {
    long more = bytes - call.charged;
    if (more < 0) {
      call.charged = bytes; // First: an overflow may leave bytes charged, but none uncharged twice.
      refund(-more);
    } else if (more > 0 && !tryGrow(call.charged, bytes)) {
      account.charge(more);
      debt.accumulateAndGet(more, LongMath::saturatedAdd);
    }
    call.charged = bytes;
  }

  void refund(long bytes) {
    account.uncharge(bytes);
    if (debt.get() > 0) {
      debt.updateAndGet(owed -> Math.max(0, owed - bytes));
    }
  }

  boolean isOverdrawn() {
    return debt.get() > overdraft;
  }

  /** Reclaims, and cancels the debt if there is room now: a limit or a neighbour may have moved. */
  void review() {
    if (tryGrow(0, 1)) {
      account.uncharge(1);
    }
  }

  void markNonEmpty() {
    account.markNonEmpty();
  }

  private boolean tryGrow(long fromBytes, long toBytes) {
    boolean fits = account.tryGrow(fromBytes, toBytes);
    if (fits && debt.get() > 0) {
      debt.set(0);
    }
    return fits;
  }
}
