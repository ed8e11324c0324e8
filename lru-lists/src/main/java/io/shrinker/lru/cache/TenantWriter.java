package io.shrinker.lru.cache;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.internal.CacheAccount;
import io.shrinker.lru.cache.CacheCounters.CacheCounter;
import io.shrinker.lru.expiry.ExpiryScheduler;
import io.shrinker.lru.expiry.ExpirySettings;
import io.shrinker.lru.removal.DirectDelivery;
import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.Node;
import io.shrinker.lru.table.WeightTracker;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Stores and removes one key, under the locking rules of {@link TenantCache}.
 *
 * <p><b>Computes.</b> A compute pins its value and owns its key until its function returns. A write
 * that depends on the old value waits for the compute. Any other write supersedes the compute,
 * which is then ordered just before that write. Every write supersedes a load.
 */
public abstract class TenantWriter<K, V> extends TenantCache<K, V> {
  /** The condition of a write that does not depend on the old value. */
  public static final Object ANYTHING = new Object();

  /** The condition of a removal that takes any value, but first waits for a compute in flight. */
  public static final Object LATEST = new Object();

  public enum WriteOutcome {
    STORED,
    REFUSED,
    /** The condition did not hold, and nothing changed. */
    SKIPPED
  }

  TenantWriter(CacheContext<K, V> context, Group group) {
    super(context, group);
  }

  /**
   * Stores a value if the condition holds. If a limit is full, the write evicts in place where it
   * may. Otherwise {@link Account#tryGrow} reclaims, and the write is refused if that makes no
   * room.
   *
   * @param condition {@link #ANYTHING}, the very value that the key must have, null if it must have
   *     none, or a {@link Reload} or {@link KeyLoad} that must still be wanted; a load is
   *     unregistered if the value is stored
   */
  public final WriteOutcome write(K key, V value, @Nullable Object condition) {
    return write(
        key, value, condition, context.lifetime(key, Objects.requireNonNull(value, "value")));
  }

  /** Stores a value with a lifetime of its own, in nanoseconds. */
  public final WriteOutcome writeFor(K key, V value, long lifetime) {
    if (expiry == null) {
      ExpiryScheduler made = new ExpiryScheduler(context.registration(), ExpirySettings.NONE);
      synchronized (context) {
        expiry = expiry == null ? made : expiry;
      }
    }
    return write(key, Objects.requireNonNull(value, "value"), ANYTHING, lifetime);
  }

  private WriteOutcome write(K key, V value, @Nullable Object condition, long lifetime) {
    return removalQueue instanceof DirectDelivery<K, V> direct
        ? direct.deliverAfter(() -> store(key, value, condition, lifetime))
        : store(key, value, condition, lifetime);
  }

  /**
   * A full cache's usual write has a path of its own. The compiler then keeps it apart from the
   * general one, whose many rare branches would each throw the code of both away.
   */
  private WriteOutcome store(K key, V value, @Nullable Object condition, long lifetime) {
    KeyLoad<K, V> ownLoad = asLoad(condition);
    boolean loaded = ownLoad != null && ownLoad.kind != KeyLoad.LoadKind.COMPUTE;
    int hash = ownLoad != null ? ownLoad.hash : Node.spread(key.hashCode());
    long weight = context.weigh(key, value);
    // A removed group's account forwards to its parent, where the charge would evict for nothing.
    boolean admitted =
        !group.isRemoved() && (removalQueue == null || !removalQueue.awaitBacklogOrStall());
    Node<K, V> present = loaded ? null : find(key, hash);
    boolean plain = loaded ? !(ownLoad instanceof PinningLoad) : condition == ANYTHING;
    return present == null
            && plain
            && admitted
            && tryAddInPlace(key, hash, value, weight, ownLoad, lifetime)
        ? WriteOutcome.STORED
        : chargeAndStore(key, hash, value, weight, condition, present, admitted, lifetime);
  }

  /** Adds a new key in the place of its segment's victims, unless anything else is in the way. */
  private boolean tryAddInPlace(
      K key, int hash, V value, long weight, @Nullable KeyLoad<K, V> ownLoad, long lifetime) {
    boolean atBound = bound != null && bound.shouldReuseCharge(hash, weight);
    if (!atBound && !segmentFor(hash).shouldEvictInPlace(weight)) {
      return false;
    }
    Node<K, V> node = newNode(key, hash, value, lifetime);
    long now = expiry == null ? 0 : ownLoad != null ? expiry.at(ownLoad.endNanos) : now();
    Segment<K, V> segment = lock(hash);
    try {
      SegmentEntries<K, V> entries = recover(segment);
      if (entries == null
          || entries.find(key, hash) != null
          || (ownLoad != null ? !isWanted(ownLoad) : findConflicting(segment, key, hash) != null)
          || refusesPuts()
          || (bound != null && !bound.tryReserve(segment, entries, null, weight, now))
          || !(atBound ? segment.surplus() >= weight : entries.evictInPlace(weight, now))) {
        return false;
      }
      resolveLoads(segment, ownLoad, null);
      entries.add(node, weight, now, lifetime);
    } finally {
      long released;
      try {
        released = segment.beforeUnlock();
      } finally {
        segment.held = false;
      }
      afterUnlock(segment, released);
    }
    rebuildGhostTable(segment);
    return true;
  }

  /** Only a segment that could not be split is too large to do this under its lock. */
  private void rebuildGhostTable(Segment<K, V> segment) {
    SegmentEntries<K, V> entries =
        segment.size > SegmentResizer.MAX_ENTRIES ? entriesFor(segment.firstHash) : null;
    if (entries != null && !inEmergency()) {
      entries.policy.rebuildGhostTable();
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the monitor.
  private WriteOutcome chargeAndStore(
      K key,
      int hash,
      V value,
      long weight,
      @Nullable Object condition,
      @Nullable Node<K, V> present,
      boolean admitted,
      long lifetime) {
    KeyLoad<K, V> ownLoad = asLoad(condition);
    boolean loaded = ownLoad != null && ownLoad.kind != KeyLoad.LoadKind.COMPUTE;
    if (!conditionHolds(
        condition, present == null || condition == ANYTHING ? null : peek(present))) {
      return WriteOutcome.SKIPPED;
    }
    // Only the growth is charged, or replacing a large value would evict others for nothing.
    long shortfall = present == null ? weight : Math.max(0, weight - WeightTracker.atMost(present));
    // A full heap blocks an allocation, which under the lock would keep reclaim out too.
    Node<K, V> fresh = present == null ? newNode(key, hash, value, lifetime) : null;
    KeyLoad<K, V> conflicting;
    for (boolean again = false; ; again = true) {
      if (bound != null && admitted) {
        // A compute, or a put of the same value, takes over the bytes of a pinned value.
        boolean takesOver = present != null && (ownLoad != null || present.value == value);
        admitted =
            again
                ? bound.makeRoom(key, hash, weight, shortfall)
                : bound.admits(weight) && bound.fitsBesidePins(takesOver ? shortfall : weight);
      }
      boolean granted = admitted && (shortfall == 0 || charge(fresh, shortfall, weight));
      long charged = granted ? shortfall : 0;
      Segment<K, V> segment;
      long now;
      try {
        now = expiry == null ? 0 : ownLoad != null && loaded ? expiry.at(ownLoad.endNanos) : now();
        segment = lock(hash);
      } catch (Throwable failure) {
        try {
          synchronized (context) {
            strandedBytes += charged;
          }
        } catch (StackOverflowError onEntry) {
          strandedBytes += charged;
        }
        throw failure;
      }
      try {
        segment.charged += charged;
        SegmentEntries<K, V> entries = recover(segment);
        Node<K, V> node = entries == null ? null : entries.findFresh(key, hash);
        conflicting = ownLoad != null ? null : findConflicting(segment, key, hash);
        if (mustWaitFor(conflicting, condition)
            || !conditionHolds(condition, node == null ? null : node.value)) {
          break;
        }
        if (!granted || refusesPuts()) {
          resolveLoads(segment, ownLoad, conflicting);
          segment.counters.add(CacheCounter.REFUSALS, 1);
          // The old value is out of date, but a refresh that fails keeps it.
          if (entries != null && node != null && !(condition instanceof Reload)) {
            entries.remove(node, RemovalReason.REPLACED);
          }
          return WriteOutcome.REFUSED;
        }
        long released =
            entries == null || node == null ? 0 : entries.releasedBy(node, value, ownLoad);
        shortfall = Math.max(0, weight - released);
        if (shortfall > charged) {
          continue; // The old value has shrunk, left or been pinned since the charge.
        }
        if (bound != null && !bound.tryReserve(segment, entries, node, shortfall, now)) {
          continue;
        }
        if (ownLoad != null) {
          ownLoad.pin.noteStore(value, node == null);
        }
        resolveLoads(segment, ownLoad, conflicting);
        entries = entries == null ? segment.createEntries() : entries;
        if (node != null) {
          entries.update(node, value, weight, now, lifetime);
          return WriteOutcome.STORED;
        }
        node = fresh != null ? fresh : newNode(key, hash, value, lifetime);
        if (ownLoad instanceof PinningLoad<K, V> pinning) {
          pinning.add(entries, node, weight, now, lifetime);
        } else {
          entries.add(node, weight, now, lifetime);
        }
      } finally {
        long released;
        try {
          released = segment.beforeUnlock();
        } finally {
          segment.held = false;
        }
        afterUnlock(segment, released);
      }
      rebuildGhostTable(segment);
      return WriteOutcome.STORED;
    }
    if (conflicting != null && isRunningCompute(conflicting)) {
      conflicting.awaitEnd();
    }
    return WriteOutcome.SKIPPED;
  }

  /** Charges the bytes that an entry of that weight lacks. A new entry may be declined. */
  private boolean charge(@Nullable Node<K, V> fresh, long shortfall, long weight) {
    return (fresh != null && shortfall == weight && account instanceof CacheAccount own)
        ? own.tryAdmit(weight, fresh.hash)
        : account.tryGrow(weight - shortfall, weight);
  }

  private Node<K, V> newNode(K key, int hash, V value, long lifetime) {
    return expiry == null
        ? new Node<>(hash, key, value)
        : expiry.newNode(hash, key, value, lifetime);
  }

  /**
   * Invalidates the key if the condition holds, and returns the value that it had. A load of an
   * absent key is superseded whatever value the condition names, since it may bring that value.
   *
   * @param condition as for {@link #write}, or {@link #LATEST}
   */
  public final @Nullable V remove(Object key, @Nullable Object condition) {
    KeyLoad<K, V> ownLoad = asLoad(condition);
    int hash = ownLoad != null ? ownLoad.hash : Node.spread(key.hashCode());
    while (true) {
      KeyLoad<K, V> conflicting;
      Segment<K, V> segment = lock(hash);
      try {
        SegmentEntries<K, V> entries = recover(segment);
        Node<K, V> node = entries == null ? null : entries.findFresh(key, hash);
        V value = node == null ? null : node.value;
        conflicting = ownLoad != null ? null : findConflicting(segment, key, hash);
        if (!mustWaitFor(conflicting, condition)) {
          if (node != null && !conditionHolds(condition, value)) {
            return null;
          }
          resolveLoads(segment, ownLoad, conflicting);
          if (entries != null && node != null) {
            entries.remove(node, RemovalReason.EXPLICIT);
          }
          return value;
        }
      } finally {
        long released;
        try {
          released = segment.beforeUnlock();
        } finally {
          segment.held = false;
        }
        afterUnlock(segment, released);
      }
      Objects.requireNonNull(conflicting).awaitEnd();
    }
  }

  private boolean conditionHolds(@Nullable Object condition, @Nullable V value) {
    return condition instanceof KeyLoad<?, ?> load
        ? isWanted(load)
        : condition == ANYTHING
            || condition == LATEST
            || condition == value
            || (condition instanceof Reload<?, ?> reload && reload.isWanted());
  }

  @SuppressWarnings("unchecked") // Users cannot make a KeyLoad.
  private @Nullable KeyLoad<K, V> asLoad(@Nullable Object condition) {
    return condition instanceof KeyLoad<?, ?> load ? (KeyLoad<K, V>) load : null;
  }

  private @Nullable KeyLoad<K, V> findConflicting(Segment<K, V> segment, Object key, int hash) {
    return segment.loads == null ? null : segment.loads.findForWrite(key, hash);
  }

  private boolean mustWaitFor(@Nullable KeyLoad<K, V> conflicting, @Nullable Object condition) {
    return conflicting != null && condition != ANYTHING && isRunningCompute(conflicting);
  }

  private boolean isRunningCompute(KeyLoad<K, V> load) {
    return load.kind == KeyLoad.LoadKind.COMPUTE && isWanted(load);
  }

  /** Unregisters the write's own load, or else supersedes another caller's load of the key. */
  private void resolveLoads(
      Segment<K, V> segment, @Nullable KeyLoad<K, V> ownLoad, @Nullable KeyLoad<K, V> conflicting) {
    if (ownLoad != null) {
      segment.loads().unregister(ownLoad);
    } else if (conflicting != null) {
      conflicting.superseded = true;
    }
  }
}
