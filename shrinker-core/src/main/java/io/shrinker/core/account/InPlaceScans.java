package io.shrinker.core.account;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.api.Limits;
import io.shrinker.api.internal.InPlaceReclaim;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.DeferredCounts;
import io.shrinker.core.group.GroupEvent;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.LimitedCounter;
import io.shrinker.core.group.MemoryType;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Decides when a put may evict from its own account, and buffers the counts of those evictions.
 *
 * <p>An account that is alone under the full limit always may, since reclaim would choose it too.
 * One with neighbours may only scan <em>in advance</em> of its share: it borrows scans up to a
 * bound, and the laps of proportional reclaim take them off its scan budget. A growing account soon
 * reaches the bound, and its puts then reclaim from the neighbours. So in the long run each account
 * is scanned at its usual rate, and only the idle ones from outside.
 *
 * <p>{@link #credit} and {@link #limit} are hints, written racily. The holder's lock guards the
 * counts, and the monitor of {@link DeferredCounts} their flushed copies.
 */
final class InPlaceScans extends DeferredCounts.CountBuffer implements InPlaceReclaim {
  /** The bound on the advance is the account's objects over this: how far its size may lag. */
  private static final int ADVANCE_DIVISOR = 8;

  /**
   * Puts come at random, so a small account's advance would often hit so low a bound by chance. It
   * may borrow this many scans, but no more than a few times its objects.
   */
  private static final int SMALL_ADVANCE = 64;

  private static final int SMALL_TURNOVERS = 4;

  /**
   * Scans are borrowed in batches, so that an account's writers seldom share a write. Laps repay
   * the unused ones too, so a batch is at most half of the account.
   */
  private static final int BATCH = 32;

  private static final VarHandle STOCK =
      fieldVarHandle(lookup(), "stock", VarHandle.class, InPlaceScans.class, long.class);

  private final ShrinkerAccount account;
  private int credit;
  private @Nullable LimitedCounter limit;

  private long puts;
  private long scanned;
  private long freed;
  private long bytes;
  private long flushedPuts;
  private long flushedScanned;
  private long flushedFreed;
  private long flushedBytes;

  /** Its write publishes the counts. */
  private volatile long stock;

  InPlaceScans(ShrinkerAccount account) {
    this.account = account;
  }

  @Override
  public boolean isDue(long needed, long objects) {
    GroupNode group = account.group();
    Budgets budgets = group.tree().budgets();
    if (budgets.isSoft()) { // The caches are large enough to matter to the heap.
      budgets.noticeCollection();
    }
    LimitedCounter full = null;
    for (GroupNode level = group; level != null; level = level.parentNode()) {
      long room = level.counter().room();
      if (room < 0) {
        return false; // Reusing a charge would leave the excess.
      }
      if (full == null && room < needed) {
        full = level.counter();
      } else if (full == null && level.parentNode() != null && isProtected(level)) {
        return false; // Its neighbours must give first.
      }
    }
    LimitedCounter budget = budgets.counter(account.shrinker.memoryType);
    long room = budget.room();
    full = full == null && room < needed ? budget : full;
    if (full == null || room < 0 || account.isSealed()) {
      return false;
    }
    if (!full.equals(limit)) {
      limit = full;
    }
    if (credit > 0 || account.bytes() >= full.get()) {
      return true;
    }
    long bound =
        Math.max(objects / ADVANCE_DIVISOR, Math.min(SMALL_TURNOVERS * objects, SMALL_ADVANCE));
    credit = account.scanState.borrow((int) Math.min(BATCH, objects / 2 + 1), bound);
    return credit > 0;
  }

  private static boolean isProtected(GroupNode group) {
    Limits limits = group.limits();
    return limits.min() > 0 || limits.low() > 0;
  }

  /** Reclaim would take a stock for protected bytes, and evict real ones down to the protection. */
  @Override
  public boolean mayKeepStock() {
    return !isUnderProtection();
  }

  private boolean isUnderProtection() {
    for (GroupNode level = account.group(); level != null; level = level.parentNode()) {
      if (level.parentNode() != null && isProtected(level)) {
        return true;
      }
    }
    return false;
  }

  /**
   * A tenant that has a limit or a protection of its own must not pay for its neighbours' churn.
   */
  @Override
  public int excessChurn() {
    LimitedCounter full = limit;
    return full != null && full.memoryType() == MemoryType.HEAP && !isUnderProtection()
        ? account.group().tree().budgets().excessChurn()
        : 0;
  }

  @Override
  public long takeStock() {
    return stock == 0 ? 0 : (long) STOCK.getAndSet(this, 0L);
  }

  @Override
  public void record(int moreScanned, int moreFreed, long moreBytes, long newStock) {
    DeferredCounts deferred = account.group().tree().deferredCounts();
    credit = Math.max(0, credit - moreScanned);
    puts++;
    scanned += moreScanned;
    freed += moreFreed;
    bytes += moreBytes;
    stock = newStock;
    try {
      queueIn(deferred);
    } catch (StackOverflowError ignored) {
      // The next put takes the stock, or the segment does as it empties.
    }
  }

  @Override
  protected boolean flush(boolean returnStock) {
    long returned = returnStock ? takeStock() : 0;
    if (returned > 0) {
      account.uncharge(returned);
    }
    boolean stocked = stock != 0;
    long newBytes = bytes - flushedBytes;
    long newPuts = puts - flushedPuts;
    long newScanned = scanned - flushedScanned;
    long newFreed = freed - flushedFreed;
    flushedBytes += newBytes;
    flushedPuts += newPuts;
    flushedScanned += newScanned;
    flushedFreed += newFreed;
    if ((newPuts | newScanned | newFreed | newBytes | returned) == 0) {
      return stocked;
    }
    account.countFreed(newScanned, newFreed, newBytes);
    account.group().tree().budgets().noteRelease(account.shrinker.memoryType, newBytes - returned);
    LimitedCounter full = limit;
    if (full != null && full.memoryType() == null) {
      full.group().countUpwards(GroupEvent.MAX, newPuts);
    }
    return stocked;
  }
}
