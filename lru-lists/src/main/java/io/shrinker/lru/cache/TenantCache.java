package io.shrinker.lru.cache;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.Node;
import io.shrinker.lru.table.WeightTracker;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Makes every change to one group's entries, under that group's {@link TenantLock}.
 *
 * <p><b>Lock order.</b> The tenant's lock, then the removal lock or the {@link TenantLock}'s
 * monitor. Charging may scan this tenant, so a writer charges before locking, and starts the
 * listener after unlocking. Uncharging follows the unlock too, except for a huge weight. The only
 * user code under the lock is the keys' {@code equals} and {@code hashCode}, and the clock. The
 * lock guards {@link #segment} and {@link #loads}.
 *
 * <p><b>Computes.</b> A compute pins its value and owns its key until its function returns. A write
 * that depends on the old value waits for the compute. Any other write supersedes the compute,
 * which is then ordered just before that write. Every write supersedes a load.
 *
 * <p><b>Errors.</b> Any call can throw {@link StackOverflowError}, even a call to unlock. So each
 * critical section repeats one {@code finally} block, which unlocks by a plain write, and begins
 * with {@link #recover}, which completes what a failed thread left. Only an emergency scan that
 * clears the whole segment skips that step.
 */
public final class TenantCache<K, V> {
  /** The condition of a write that does not depend on the old value. */
  public static final Object ANYTHING = new Object();

  /** The condition of a removal that takes any value, but first waits for a compute in flight. */
  public static final Object LATEST = new Object();

  /** A long job releases the lock after this many entries: about a tenth of a millisecond. */
  public static final int STEPS_PER_HOLD = 1024;

  public enum WriteOutcome {
    STORED,
    REFUSED,
    /** The condition did not hold, and nothing changed. */
    SKIPPED
  }

  public final Group group;
  final CacheContext<K, V> context;
  final Segment<K, V> segment;

  /** Set by a thread that has ended its load and had no stack to unregister the load. */
  volatile boolean hasAbandonedLoads;

  final Account account;
  final TenantLock lock = new TenantLock();
  private volatile @Nullable InFlightLoads<K, V> loads;

  /** Bytes that a failed thread could not uncharge. Written under the lock's monitor. */
  private volatile long strandedBytes;

  TenantCache(CacheContext<K, V> context, Group group) {
    this.context = context;
    this.group = group;
    this.account = context.registration().account(group);
    this.segment = new Segment<>(context, group, account, this::expire);
  }

  /**
   * Stores a value if the condition holds. {@link Account#tryGrow} reclaims when the charge would
   * pass a limit, and the write is refused if reclaim makes no room.
   *
   * @param condition {@link #ANYTHING}, the very value that the key must have, null if it must have
   *     none, or a {@link KeyLoad} that must still be wanted, and is unregistered if the value is
   *     stored
   */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the monitor.
  public WriteOutcome write(K key, V value, @Nullable Object condition) {
    int hash = Node.spread(key.hashCode());
    long weight = context.weigh(key, Objects.requireNonNull(value, "value"));
    // A removed group's account forwards to its parent, where the charge would evict for nothing.
    boolean admitted =
        !group.isRemoved()
            && (segment.removalQueue == null || !segment.removalQueue.awaitBacklogOrStall());
    Node<K, V> present = segment.table.find(key, hash);
    V presentValue = present == null || condition == ANYTHING ? null : segment.read(present, false);
    if (!conditionHolds(condition, presentValue)) {
      return WriteOutcome.SKIPPED;
    }
    // Only the growth is charged, or replacing a large value would evict others for nothing.
    long shortfall = present == null ? weight : Math.max(0, weight - WeightTracker.atMost(present));
    // A full heap blocks an allocation, which under the lock would keep reclaim out too.
    Node<K, V> fresh = present == null ? segment.newNode(key, hash, value) : null;
    KeyLoad<K, V> ownLoad = asLoad(condition);
    KeyLoad<K, V> conflicting;
    while (true) {
      long alreadyCharged = weight - shortfall;
      boolean granted = admitted && (shortfall == 0 || account.tryGrow(alreadyCharged, weight));
      long charged = granted ? shortfall : 0;
      try {
        lock.lock();
      } catch (Throwable failure) {
        synchronized (lock) {
          strandedBytes += charged;
        }
        throw failure;
      }
      try {
        segment.charged += charged;
        recover();
        Node<K, V> node = segment.findFresh(key, hash);
        conflicting = ownLoad != null ? null : findConflicting(key, hash);
        if (mustWaitFor(conflicting, condition)
            || !conditionHolds(condition, node == null ? null : node.value)) {
          break;
        }
        if (!granted || refusesPuts()) {
          resolveLoads(ownLoad, conflicting);
          segment.refuse(node);
          return WriteOutcome.REFUSED;
        }
        shortfall = Math.max(0, weight - segment.releasedBy(node, value, ownLoad));
        if (shortfall > charged) {
          continue; // The old value has shrunk, left or been pinned since the charge.
        }
        if (ownLoad != null) {
          ownLoad.pin.noteStore(value, node == null);
        }
        resolveLoads(ownLoad, conflicting);
        if (node != null) {
          segment.update(node, value, weight);
          return WriteOutcome.STORED;
        }
        if (!context.registration().inEmergency()) {
          segment.table.growIfFull();
        }
        segment.add(fresh != null ? fresh : segment.newNode(key, hash, value), weight);
      } finally {
        long released;
        try {
          released = segment.beforeUnlock();
        } finally {
          lock.held = false;
        }
        afterUnlock(released);
      }
      if (!context.registration().inEmergency()) {
        segment.policy.rebuildGhostTable();
      }
      return WriteOutcome.STORED;
    }
    if (conflicting != null && isRunningCompute(conflicting)) {
      conflicting.awaitEnd();
    }
    return WriteOutcome.SKIPPED;
  }

  /**
   * Invalidates the key if the condition holds, and returns the value that it had. A load of an
   * absent key is superseded whatever value the condition names, since it may bring that value.
   *
   * @param condition as for {@link #write}, or {@link #LATEST}
   */
  public @Nullable V remove(Object key, @Nullable Object condition) {
    int hash = Node.spread(key.hashCode());
    KeyLoad<K, V> ownLoad = asLoad(condition);
    while (true) {
      KeyLoad<K, V> conflicting;
      lock.lock();
      try {
        recover();
        Node<K, V> node = segment.findFresh(key, hash);
        V value = node == null ? null : node.value;
        conflicting = ownLoad != null ? null : findConflicting(key, hash);
        if (!mustWaitFor(conflicting, condition)) {
          if (node != null && !conditionHolds(condition, value)) {
            return null;
          }
          resolveLoads(ownLoad, conflicting);
          if (node != null) {
            segment.remove(node, RemovalReason.EXPLICIT);
          }
          return value;
        }
      } finally {
        long released;
        try {
          released = segment.beforeUnlock();
        } finally {
          lock.held = false;
        }
        afterUnlock(released);
      }
      Objects.requireNonNull(conflicting).awaitEnd();
    }
  }

  private boolean conditionHolds(@Nullable Object condition, @Nullable V value) {
    return condition instanceof KeyLoad<?, ?> load
        ? loads().isWanted(load)
        : condition == ANYTHING || condition == LATEST || condition == value;
  }

  @SuppressWarnings("unchecked") // Users cannot make a KeyLoad.
  private @Nullable KeyLoad<K, V> asLoad(@Nullable Object condition) {
    return condition instanceof KeyLoad<?, ?> load ? (KeyLoad<K, V>) load : null;
  }

  private @Nullable KeyLoad<K, V> findConflicting(Object key, int hash) {
    InFlightLoads<K, V> all = loads;
    return all == null ? null : all.findForWrite(key, hash);
  }

  private boolean mustWaitFor(@Nullable KeyLoad<K, V> conflicting, @Nullable Object condition) {
    return conflicting != null && condition != ANYTHING && isRunningCompute(conflicting);
  }

  private boolean isRunningCompute(KeyLoad<K, V> load) {
    return load.kind == KeyLoad.LoadKind.COMPUTE && loads().isWanted(load);
  }

  /** Unregisters the write's own load, or else supersedes another caller's load of the key. */
  private void resolveLoads(@Nullable KeyLoad<K, V> ownLoad, @Nullable KeyLoad<K, V> conflicting) {
    if (ownLoad != null) {
      loads().unregister(ownLoad);
    } else if (conflicting != null) {
      conflicting.superseded = true;
    }
  }

  /** Removes every entry that is present throughout, and supersedes every load and compute. */
  public void removeAll(RemovalReason reason) {
    int clears =
        locked(
            reason,
            (tenant, same) -> {
              if (loads != null) {
                loads().supersedeAll();
              }
              int before = segment.clears;
              if (segment.canClear()) {
                segment.clear(same);
              }
              return before;
            });
    Iterator<Node<K, V>> nodes = segment.table.iterator();
    while (locked(nodes, (tenant, left) -> segment.clears == clears && removeSome(left, reason))) {
      lock.yieldToWaiters();
    }
  }

  private boolean removeSome(Iterator<Node<K, V>> nodes, RemovalReason reason) {
    for (int steps = 0; steps < STEPS_PER_HOLD && nodes.hasNext(); steps++) {
      Node<K, V> node = nodes.next();
      K key = node.key;
      if (key != null && node.value != null) {
        // A compute may have begun while the lock was free, with a value that was due to go.
        resolveLoads(
            null, node.is(Node.PINNED) && loads != null ? loads().find(key, node.hash) : null);
        segment.remove(node, reason);
      }
    }
    return nodes.hasNext();
  }

  /**
   * Begins a load or a compute. Leaves the key's value in {@code attempt.value}, and sets {@code
   * attempt.isLeader} if the caller is to run its function.
   *
   * @return the load to run or to wait for; null if a load is needless because there is a value
   */
  @Nullable KeyLoad<K, V> begin(KeyLoad<K, V> attempt) {
    return this.<KeyLoad<K, V>, @Nullable KeyLoad<K, V>>locked(
        attempt, (tenant, load) -> tenant.loads().begin(load));
  }

  /** Unregisters a load or a compute that has stored nothing. */
  void unregister(KeyLoad<K, V> load) {
    change(() -> loads().unregister(load));
  }

  /** Frees the key of a load that may never end. */
  public void discard(KeyLoad<K, V> load) {
    change(() -> loads().discard(load));
  }

  public List<KeyLoad<K, V>> inFlight() {
    return loads == null ? List.of() : locked(this, (tenant, unused) -> loads().snapshot());
  }

  private InFlightLoads<K, V> loads() {
    InFlightLoads<K, V> all = loads;
    if (all == null) {
      all = new InFlightLoads<>(segment);
      loads = all;
    }
    return all;
  }

  /** Removes the entries whose time has run out. */
  void expire() {
    if (segment.expiryQueue != null) {
      long now = segment.now();
      while (locked(segment, (tenant, all) -> all.expireSome(now, STEPS_PER_HOLD))) {
        lock.yieldToWaiters();
      }
    }
  }

  /** Returns whether the group is removed or the cache closed. */
  boolean refusesPuts() {
    return group.isRemoved() || context.registration().isClosed();
  }

  /** Makes a change under the lock, away from the hot paths. */
  void change(Runnable change) {
    locked(
        change,
        (tenant, work) -> {
          work.run();
          return true;
        });
  }

  /** Applies a function under the lock. The argument lets a hot path capture nothing. */
  <A, T extends @Nullable Object> T locked(A argument, BiFunction<TenantCache<K, V>, A, T> work) {
    lock.lock();
    try {
      recover();
      return work.apply(this, argument);
    } finally {
      long released;
      try {
        released = segment.beforeUnlock();
      } finally {
        lock.held = false;
      }
      afterUnlock(released);
    }
  }

  void recover() {
    if (strandedBytes != 0) {
      synchronized (lock) {
        segment.charged += strandedBytes;
        strandedBytes = 0;
      }
    }
    if (segment.damaged) {
      segment.repair();
    }
    if (hasAbandonedLoads) {
      hasAbandonedLoads = false;
      try {
        loads().unregisterEnded();
      } catch (Throwable failure) {
        hasAbandonedLoads = true;
        throw failure;
      }
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the monitor.
  void afterUnlock(long released) {
    try {
      if (released > 0) {
        account.uncharge(released);
      }
    } catch (StackOverflowError nothingUncharged) {
      synchronized (lock) {
        strandedBytes += released;
      }
      throw nothingUncharged;
    }
    if (segment.removalQueue != null) {
      segment.removalQueue.flush();
    }
  }
}
