package io.shrinker.core.account;

import com.google.common.math.LongMath;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Limits;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.internal.CacheAccount;
import io.shrinker.api.internal.CacheTotals;
import io.shrinker.api.internal.InPlaceReclaim;
import io.shrinker.core.group.AccountView;
import io.shrinker.core.group.GroupEvent;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.group.ReclaimHooks;
import io.shrinker.core.group.SaturatingCounter;
import io.shrinker.core.report.NameEscaper;
import java.lang.invoke.VarHandle;
import java.math.BigInteger;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One shrinker's bytes in one group. A charge starts here: {@link #tryCharge} adds to the group's
 * {@code MemoryCounter}s and, if a limit refuses, calls {@code Reclaimer.reclaimAndCharge}. See the
 * {@code reclaim} package.
 *
 * <p>Bytes enter the counters before this balance and leave them after it, so the counters never
 * show less. The balance is sealed once: when the group goes offline its bytes move to the parent's
 * account, and when the shrinker closes they are released. The sealing thread holds the account's
 * lock throughout, so a thread that meets the seal and takes the lock finds the move complete.
 *
 * <p>Lock order: an account's lock, the parent account's, then the counters' monitors.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // See stranded.
public final class ShrinkerAccount implements CacheAccount, AccountView {
  private static final BigInteger MAX_STEP = BigInteger.valueOf(Long.MAX_VALUE);

  /** From this balance on, a request is made in advance, because a full heap cannot make one. */
  public static final long EMERGENCY_REQUEST_MIN_BYTES = 16 << 10;

  public final RegisteredShrinker shrinker;
  private final GroupNode group;
  private final SaturatingCounter balance = new SaturatingCounter();

  /** Its monitor is the account's lock, which is not the scan lock. Users cannot reach it. */
  public final ScanState scanState = new ScanState();

  @GuardedBy("scanState")
  private @Nullable ShrinkerAccount parentAccount;

  /**
   * Bytes that a stack overflow left in the counters but not in the balance. Compiled code can fit
   * one of the two changes on the stack and not the other, nor any call that would undo the first.
   * So the bytes are noted here, under the account's lock, and the next charge releases them. The
   * interpreter checks the stack as it enters a monitor too. If even that overflows, the bytes are
   * added without the lock: a race there is far less likely than their loss would be.
   */
  private volatile long stranded;

  /** Null unless the shrinker has evicted objects here that it has yet to uncharge. */
  volatile @Nullable PendingFrees pendingFrees;

  /** Immutable, so a race only makes two. */
  private @Nullable ScanRequest emergencyRequest;

  // The shrinker's list of its accounts, under the shrinker's lock.
  @Nullable ShrinkerAccount previous;
  @Nullable ShrinkerAccount next;

  ShrinkerAccount(RegisteredShrinker registered, GroupNode group) {
    this.shrinker = registered;
    this.group = group;
  }

  @Override
  public boolean tryCharge(long bytes) {
    return tryCharge(group.checkSize(bytes), bytes, ReclaimHooks.NO_KEY);
  }

  @Override
  public boolean tryGrow(long fromBytes, long toBytes) {
    if (group.checkSize(toBytes) < group.checkSize(fromBytes)) {
      throw new IllegalArgumentException(
          "an object cannot grow from " + fromBytes + " to " + toBytes + " bytes");
    }
    return tryCharge(toBytes - fromBytes, toBytes, ReclaimHooks.NO_KEY);
  }

  @Override
  public boolean tryAdmit(long bytes, int hash) {
    return tryCharge(group.checkSize(bytes), bytes, Integer.toUnsignedLong(hash));
  }

  private boolean tryCharge(long bytes, long objectBytes, long key) {
    ShrinkerAccount account = live();
    if (account == null || bytes == 0) {
      return account != null;
    }
    account.prepare(bytes);
    GroupTree tree = group.tree();
    MemoryType type = shrinker.memoryType;
    tree.budgets().noticeCollection();
    boolean charged =
        account.group.counter().chargeOrFindFull(type, bytes, true) == null
            || tree.reclaimHooks().reclaimAndCharge(account.group, type, bytes, objectBytes, key);
    try {
      return charged && account.deposit(bytes);
    } catch (StackOverflowError overflow) {
      try {
        synchronized (account.scanState) {
          account.stranded += bytes;
        }
      } catch (StackOverflowError onEntry) {
        account.stranded += bytes;
      }
      throw overflow;
    }
  }

  @Override
  public void charge(long bytes) {
    group.checkSize(bytes);
    ShrinkerAccount account = live();
    if (account != null && bytes > 0) {
      account.prepare(bytes);
      GroupTree tree = group.tree();
      tree.budgets().noticeCollection();
      account.group.counter().charge(shrinker.memoryType, bytes);
      try {
        account.deposit(bytes);
      } catch (StackOverflowError overflow) {
        try {
          synchronized (account.scanState) {
            account.stranded += bytes;
          }
        } catch (StackOverflowError onEntry) {
          account.stranded += bytes;
        }
        throw overflow;
      }
      try {
        if (tree.budgets().isExceeded(shrinker.memoryType)) {
          tree.reclaimHooks().enforceLater(tree.root());
        }
      } catch (StackOverflowError ignored) {
        // The charge stands, so it must not look failed. The next one queues the root.
      }
    }
  }

  @Override
  public void uncharge(long bytes) {
    group.checkSize(bytes);
    for (ShrinkerAccount account = this; account != null; account = account.parentAccount()) {
      if (account.tryUncharge(bytes)) {
        return;
      }
      if (!account.balance.isSealed() && !shrinker.isClosed()) {
        String fault =
            "has only %s charged in group %s".formatted(account.bytes(), account.group.path());
        // Logged too, as a holder that uncharges in a finally block or a task may lose the error.
        shrinker.guarded.report(() -> "uncharged " + bytes + " bytes, but " + fault, null);
        throw new IllegalArgumentException(
            "cannot uncharge %s bytes: shrinker %s %s"
                .formatted(bytes, NameEscaper.escape(shrinkerName()), fault));
      }
    }
  }

  private boolean tryUncharge(long bytes) {
    boolean inScan = scanState.isHeldByCurrentThread();
    long unchargedInScan = inScan ? LongMath.saturatedAdd(scanState.unchargedInScan, bytes) : 0;
    if (balance.subtract(bytes) == SaturatingCounter.REFUSED) {
      return false;
    }
    try {
      release(bytes);
    } catch (StackOverflowError overflow) {
      try {
        balance.add(bytes); // No level has changed, so the account must not either.
      } catch (StackOverflowError again) {
        try {
          synchronized (scanState) {
            stranded += bytes;
          }
        } catch (StackOverflowError onEntry) {
          stranded += bytes;
        }
        return true;
      }
      throw overflow;
    }
    PendingFrees pending = pendingFrees;
    if (inScan) {
      scanState.unchargedInScan = unchargedInScan;
      if (!shrinker.unchargesInScans) {
        shrinker.unchargesInScans = true;
      }
    } else if (pending != null) {
      try {
        pending.arrived(bytes);
      } catch (StackOverflowError ignored) {
        // The uncharge stands, so it must not look failed. Pending bytes time out.
      }
    }
    return true;
  }

  /** Returns the bytes that the shrinker has evicted here, but will uncharge only later. */
  public long pendingBytes() {
    PendingFrees pending = pendingFrees;
    return pending == null ? 0 : pending.bytes();
  }

  /**
   * Adds to {@link #pendingBytes}. The caller has the scan lock.
   *
   * @param balanceBefore the balance when none of these bytes had been uncharged yet
   */
  public void addPendingBytes(long bytes, long balanceBefore) {
    PendingFrees pending = pendingFrees;
    while (pending == null || !pending.add(bytes)) {
      pending = new PendingFrees(this);
      pendingFrees = pending;
    }
    pending.arrived(Math.max(0, balanceBefore - bytes()));
    if (isSealed()) {
      pending.forget();
    }
  }

  @Override
  public void markNonEmpty() {
    // Step A2 in SparseBitmap: orders the holder's store before the load of the mark.
    VarHandle.fullFence();
    ShrinkerAccount account = live();
    if (account != null) {
      account.group.mark(shrinker.id());
    }
  }

  /** A protection above the account may cover any of its bytes, so each counts in full. */
  @Override
  public long strongBytes() {
    if (shrinker.memoryType != MemoryType.HEAP || !group.tree().budgets().isSoft()) {
      return Long.MAX_VALUE;
    }
    long bytes = 0;
    for (GroupNode level = group; level != null; level = level.parentNode()) {
      Limits limits = level.parentNode() == null ? Limits.none() : level.limits();
      bytes = Math.max(bytes, Math.max(limits.min(), limits.low()));
    }
    return bytes;
  }

  @Override
  public void collected(long objects, long bytes) {
    group.tree().budgets().collectedBytes().addAndGet(bytes);
    if (!scanState.isHeldByCurrentThread()) { // A scan reports them itself.
      countFreed(objects, objects, bytes);
    }
  }

  /** Counts objects that were freed outside a scan. */
  void countFreed(long scanned, long freed, long bytes) {
    group.countUpwards(GroupEvent.OBJECTS_SCANNED, scanned);
    group.countUpwards(GroupEvent.OBJECTS_FREED, freed);
    group.countUpwards(GroupEvent.BYTES_FREED, bytes);
    shrinker.countFreedOutsideScans(freed);
  }

  @Override
  public InPlaceReclaim newInPlaceReclaim() {
    return new InPlaceScans(this);
  }

  /** Does the work that must come before the counters change, because it may fail. */
  private void prepare(long bytes) {
    if (stranded != 0) {
      releaseStranded();
    }
    if (emergencyRequest == null && bytes >= EMERGENCY_REQUEST_MIN_BYTES - balance.get()) {
      emergencyRequest = ScanRequest.of(group, shrinker.options.batch(), Long.MAX_VALUE, true);
    }
  }

  private void releaseStranded() {
    synchronized (scanState) {
      if (stranded != 0) {
        release(stranded);
        stranded = 0;
      }
    }
  }

  /** Returns an urgent request for a whole batch and all bytes, if the account has one ready. */
  public @Nullable ScanRequest emergencyRequest() {
    return emergencyRequest;
  }

  /** Takes bytes off every level or, if it overflows the stack, off none. */
  private void release(long bytes) {
    if (!group.counter().uncharge(shrinker.memoryType, bytes)) {
      try {
        shrinker.guarded.report(
            () -> "would have made the usage of " + group.path() + " negative", null);
      } catch (StackOverflowError ignored) {
        // The caller would release the bytes again.
      }
    }
  }

  /** Returns this account, or the one that it was reparented to; null if the shrinker is closed. */
  private @Nullable ShrinkerAccount live() {
    ShrinkerAccount account = shrinker.isClosed() ? null : this;
    while (account != null && account.balance.isSealed()) {
      account = account.parentAccount();
    }
    return account;
  }

  private @Nullable ShrinkerAccount parentAccount() {
    synchronized (scanState) {
      return parentAccount;
    }
  }

  /** Adds bytes that the counters hold already. If the shrinker is closed, releases them. */
  private boolean deposit(long bytes) {
    // No call follows the change, so that a stack overflow means that nothing was taken in.
    boolean inScan = scanState.isHeldByCurrentThread();
    long unchargedInScan =
        inScan ? LongMath.saturatedSubtract(scanState.unchargedInScan, bytes) : 0;
    if (balance.add(bytes) != SaturatingCounter.REFUSED) {
      if (inScan) {
        scanState.unchargedInScan = unchargedInScan;
      }
      return true;
    }
    ShrinkerAccount inParent = parentAccount();
    if (inParent != null) {
      return inParent.deposit(bytes);
    }
    release(bytes);
    return false;
  }

  /** Moves the balance, and every later call, to the shrinker's account in the parent group. */
  public void reparent(GroupNode parent) {
    ShrinkerAccount inParent = shrinker.accountIn(parent);
    inParent.prepare(bytes());
    synchronized (scanState) {
      if (!balance.isSealed()) {
        parentAccount = inParent;
        inSteps(balance.seal(), inParent::deposit);
      }
    }
    leave();
  }

  /** Releases the balance for good. */
  void close() {
    synchronized (scanState) {
      inSteps(balance.seal(), this::release);
    }
    leave();
  }

  private void leave() {
    releaseStranded();
    PendingFrees pending = pendingFrees;
    if (pending != null) {
      pending.forget();
    }
    shrinker.forget(this);
  }

  private static void inSteps(BigInteger total, LongConsumer step) {
    for (BigInteger left = total; left.signum() > 0; left = left.subtract(MAX_STEP)) {
      step.accept(left.min(MAX_STEP).longValue());
    }
  }

  /** Returns whether the group has gone offline or the shrinker has closed. */
  public boolean isSealed() {
    return balance.isSealed();
  }

  public GroupNode group() {
    return group;
  }

  @Override
  public String shrinkerName() {
    return shrinker.guarded.name();
  }

  @Override
  public long bytes() {
    return balance.get();
  }

  @Override
  public long lookups(boolean hit) {
    CacheTotals totals = shrinker.guarded.totals();
    return totals == null ? 0 : totals.lookups(group, hit);
  }

  @Override
  public double worth() {
    WorthEstimate worth = scanState.worth;
    if (worth == null) {
      return 0;
    }
    long now = shrinker.clock().getAsLong();
    CacheTotals totals = shrinker.guarded.totals();
    if (totals != null) { // A cache that evicts in place may not be visited for a long time.
      worth.rate.add(totals.extraHits(group), bytes(), now);
    }
    return worth.rate.get(now);
  }

  @Override
  public long counted(GroupEvent event) {
    return switch (event) {
      case OBJECTS_SCANNED -> scanState.objectsScanned;
      case OBJECTS_FREED -> scanState.objectsFreed;
      case BYTES_FREED -> scanState.bytesFreed;
      default -> 0;
    };
  }

  @Override
  public String toString() {
    return "Account[%s in %s: %s bytes]"
        .formatted(NameEscaper.escape(shrinkerName()), group.path(), bytes());
  }
}
