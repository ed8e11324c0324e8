package io.shrinker.lru.cache;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.internal.CacheAccount;
import io.shrinker.api.internal.SoftShrinker.Retainer;
import io.shrinker.lru.expiry.ExpiringNode;
import io.shrinker.lru.expiry.ExpiryScheduler;
import io.shrinker.lru.removal.RemovalDelivery;
import io.shrinker.lru.removal.RemovalSink;
import io.shrinker.lru.table.Node;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One group's part of a cache, and the critical section in which every change to a {@link Segment}
 * is made.
 *
 * <p><b>Lock order.</b> A segment's lock, then the removal lock or the context's monitor. Only a
 * merge holds two segments, and it never waits for either. Charging may scan this tenant, so a
 * writer charges before locking, and starts the listener after unlocking. Uncharging follows the
 * unlock too, except for a huge weight. The only user code under the lock is the keys' {@code
 * equals} and {@code hashCode}, and the clock.
 *
 * <p><b>Errors.</b> Any call can throw {@link StackOverflowError}, even a call to unlock. So each
 * critical section repeats one {@code finally} block, which unlocks by a plain write, and begins
 * with {@link #recover}, which completes what a failed thread left. Only an emergency scan that
 * clears the whole segment skips that step.
 */
public abstract class TenantCache<K, V> extends SegmentDirectory<K, V> {
  /** A long job releases the lock after this many entries: about a tenth of a millisecond. */
  public static final int STEPS_PER_HOLD = 1024;

  /** A key's {@code equals} may block under the lock, and reclaim has other tenants to try. */
  static final long LOCK_TIMEOUT_NANOS = 100_000_000;

  public final Group group;
  final Account account;
  final @Nullable RemovalDelivery<K, V> removalQueue;
  final @Nullable TenantBound<K, V> bound;

  /**
   * In a cache with no expiry, null until a put brings a lifetime. Set once, under the context's
   * monitor, before any node that needs it is published.
   */
  @Nullable ExpiryScheduler expiry;

  /**
   * Advancing this supersedes all loads in flight, in constant time. Under the context's monitor.
   */
  volatile int generation;

  /** Advanced, racily, by a thread that has ended its load and had no stack to unregister it. */
  volatile int abandonedLoads;

  /** The weights of values that have left but are still pinned. Under the context's monitor. */
  long removedPinnedBytes;

  // For TenantScanner: the hash at its cursor, and the steps that it has left there.
  int scanCursor;
  int scanQuota;

  /**
   * Bytes that a failed thread could not uncharge. Written under the context's monitor, unless
   * entering that overflows the stack too.
   */
  volatile long strandedBytes;

  TenantCache(CacheContext<K, V> context, Group group) {
    super(context);
    this.group = group;
    this.account = context.registration().account(group);
    this.expiry = context.expiry();
    RemovalSink<K, V> listener = context.listener();
    this.removalQueue = listener == null ? null : context.dispatcher().newDelivery(listener, group);
    this.bound = context.isBounded() ? new TenantBound<>(this) : null;
    start(new Segment<>(this, 0, 0));
  }

  /** Returns a node's value unless it has left or expired. Does not count as a use. */
  public final @Nullable V peek(Node<K, V> node) {
    V value = node.value;
    return value == null
            || (expiry != null
                && node instanceof ExpiringNode<K, V> timed
                && !expiry.isFresh(timed, false))
        ? null
        : value;
  }

  /** Returns whether the load's result is still to be stored. */
  final boolean isWanted(KeyLoad<?, ?> load) {
    return !load.superseded && !load.ended && load.generation == generation;
  }

  /**
   * Begins a load or a compute. Leaves the key's value in {@code attempt.value}, and sets {@code
   * attempt.isLeader} if the caller is to run its function.
   *
   * @return the load to run or to wait for; null if a load is needless because there is a value
   */
  final @Nullable KeyLoad<K, V> begin(KeyLoad<K, V> attempt) {
    TenantSweeps.expireBeforeLoad(this, attempt);
    return this.<KeyLoad<K, V>, @Nullable KeyLoad<K, V>>locked(
        attempt.hash, attempt, (segment, load) -> segment.loads().begin(load));
  }

  /** Unregisters a load or a compute that has stored nothing. */
  final void unregister(KeyLoad<K, V> load) {
    change(load.hash, segment -> segment.loads().unregister(load));
  }

  /** Frees the key of a load that may never end. */
  public final void discard(KeyLoad<K, V> load) {
    change(load.hash, segment -> segment.loads().discard(load));
  }

  /** Removes the expired entries of a segment whose timer has fired. */
  final void onTimer(Segment<K, V> segment) {
    TenantSweeps.expire(this, Integer.toUnsignedLong(segment.firstHash), segment.end(), true);
  }

  /** Returns whether the group is removed or the cache closed. */
  final boolean refusesPuts() {
    return group.isRemoved() || context.registration().isClosed();
  }

  final boolean inEmergency() {
    return context.registration().inEmergency();
  }

  final long now() {
    return expiry == null ? 0 : expiry.now();
  }

  /** Returns the bytes that the collector must leave. A listener must hear of every removal. */
  final long strongBytes() {
    return removalQueue == null && account instanceof CacheAccount soft
        ? soft.strongBytes()
        : Long.MAX_VALUE;
  }

  /** Makes a change under the lock of a hash's segment, away from the hot paths. */
  final void change(int hash, Consumer<Segment<K, V>> change) {
    locked(
        hash,
        change,
        (segment, work) -> {
          work.accept(segment);
          return true;
        });
  }

  /** Applies a function under the lock. The argument lets a hot path capture nothing. */
  final <A, T extends @Nullable Object> T locked(
      int hash, A argument, BiFunction<Segment<K, V>, A, T> work) {
    Segment<K, V> segment = lock(hash);
    try {
      recover(segment);
      return work.apply(segment, argument);
    } finally {
      long released;
      try {
        released = segment.beforeUnlock();
      } finally {
        segment.held = false;
      }
      afterUnlock(segment, released);
    }
  }

  /** Restores a segment's invariants. If it stays locked for long, its holder will do that. */
  final void visit(Segment<K, V> segment) {
    if (segment.tryLock(LOCK_TIMEOUT_NANOS)) {
      long released;
      try {
        released = segment.beforeUnlock();
      } finally {
        segment.held = false;
      }
      afterUnlock(segment, released);
    }
  }

  /** Completes what failed threads have left in a locked segment, and returns its entries. */
  final @Nullable SegmentEntries<K, V> recover(Segment<K, V> segment) {
    if (strandedBytes != 0) {
      synchronized (context) {
        segment.charged += strandedBytes;
        strandedBytes = 0;
      }
    }
    SegmentEntries<K, V> entries = segment.entries();
    if (entries != null && segment.damaged) {
      entries.repair();
    }
    if (segment.loads != null) {
      segment.loads.unregisterAbandoned();
    }
    return entries;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the monitor.
  final void afterUnlock(Segment<K, V> segment, long released) {
    try {
      if (released > 0) {
        account.uncharge(released);
      }
    } catch (StackOverflowError nothingUncharged) {
      try {
        synchronized (context) {
          strandedBytes += released;
        }
      } catch (StackOverflowError onEntry) {
        strandedBytes += released;
      }
      throw nothingUncharged;
    }
    if (removalQueue != null) {
      removalQueue.flush();
    }
    if (segment.strongFloor > 0
        && segment.weights.sum() < segment.strongFloor
        && !segment.retired) {
      TenantStrength.refresh(this, Retainer.NONE);
    }
    if (SegmentResizer.isDue(segment) && !inEmergency()) {
      SegmentResizer.resize(segment);
    }
  }
}
