package io.shrinker.lru.cache;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.lru.cache.CacheCounters.CacheCounter;
import io.shrinker.lru.expiry.ExpiringNode;
import io.shrinker.lru.expiry.ExpiryQueue;
import io.shrinker.lru.expiry.ExpiryScheduler;
import io.shrinker.lru.policy.EvictionPolicy;
import io.shrinker.lru.removal.RemovalQueue;
import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.removal.RemovalSink;
import io.shrinker.lru.table.Node;
import io.shrinker.lru.table.NodeTable;
import io.shrinker.lru.table.WeightTracker;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's nodes, kept in step across the table, the eviction policy, the expiry queue, the
 * pins and the account. Guarded by the tenant's lock, except for {@link #read}, {@link #newNode},
 * {@link EvictionPolicy#rebuildGhostTable} and lookups in {@link #table}.
 *
 * <p>Invariants: every node in the table is in the policy too, unless {@link Node#PARKED}. The
 * account holds {@link #charged} bytes: the nodes' weights, {@link #removedPinnedBytes}, and a
 * surplus for {@link #beforeUnlock}. The sums may wrap around, but the surplus is exact.
 *
 * <p>An {@link Error} can stop a change at any call. The table, the nodes' values and weights, and
 * the pin counts change by plain writes, and are right at every call. Everything else derives from
 * them, so a change sets {@link #damaged} while running and {@link #repair} rebuilds.
 */
final class Segment<K, V> {
  // On a full heap a thread runs only briefly between GCs. Emptying more nodes than this, or
  // lighter ones, would only delay the release of the whole table.
  private static final int MAX_EMPTIED = 1 << 16;
  private static final int MIN_EMPTIED_WEIGHT = 1 << 10;

  final NodeTable<K, V> table = new NodeTable<>();
  final CacheCounters counters = new CacheCounters();
  final @Nullable ExpiryQueue<K, V> expiryQueue;
  final @Nullable RemovalQueue<K, V> removalQueue;
  private final @Nullable ExpiryScheduler expiry;
  private final Account account;
  private final WeightTracker weights = new WeightTracker();
  final EvictionPolicy<Node<K, V>> policy = new EvictionPolicy<>();
  private @Nullable Map<Node<K, V>, PinCount<K, V>> pinCounts;

  /** The bytes in the account. A writer adds what it has charged. */
  long charged;

  /** Whether a change has begun and not ended. */
  boolean damaged;

  /** Counts the calls of {@link #clear}, so that an iteration can tell that its nodes are gone. */
  int clears;

  /** The count for reclaim, which reads it racily; the bitmap's fences order the reads. */
  int reclaimable;

  private boolean markedNonEmpty;
  private long removedPinnedBytes;

  Segment(CacheContext<K, V> context, Group group, Account account, Runnable expire) {
    this.account = account;
    this.expiry = context.expiry();
    this.expiryQueue = expiry == null ? null : new ExpiryQueue<>(expiry, expire);
    RemovalSink<K, V> listener = context.listener();
    this.removalQueue =
        listener == null ? null : new RemovalQueue<>(context.dispatcher(), listener, group);
  }

  /** Returns a node's value unless it has left or expired, and notes a use if this is one. */
  @Nullable V read(Node<K, V> node, boolean use) {
    V value = node.value;
    if (value == null || (expiry != null && !expiry.isFresh((ExpiringNode<K, V>) node, use))) {
      return null;
    }
    if (use) {
      policy.touch(node);
    }
    return value;
  }

  long now() {
    return expiry == null ? 0 : expiry.now();
  }

  /** Returns the key's node; one that has expired is removed instead. */
  @Nullable Node<K, V> findFresh(Object key, int hash) {
    Node<K, V> node = table.find(key, hash);
    if (node != null && expiry != null && read(node, false) == null) {
      remove(node, RemovalReason.EXPIRED);
      return null;
    }
    return node;
  }

  /** Returns the bytes that putting a value into the node would release once its load finishes. */
  long releasedBy(@Nullable Node<K, V> node, V value, @Nullable KeyLoad<K, V> load) {
    if (node == null) {
      return 0;
    }
    PinCount<K, V> pinCount = node.value == value ? null : pinCountOf(node);
    return pinCount == null || (load != null && load.pin.pinCount == pinCount && pinCount.pins == 1)
        ? weights.of(node)
        : 0;
  }

  Node<K, V> newNode(K key, int hash, V value) {
    return expiry == null ? new Node<>(hash, key, value) : new ExpiringNode<>(hash, key, value);
  }

  /** Adds a node for a key that is absent. Its weight must have been charged. */
  void add(Node<K, V> node, long weight) {
    markNonEmpty();
    if (expiry != null) {
      expiry.written((ExpiringNode<K, V>) node, expiry.now());
    }
    damaged = true;
    weights.set(node, weight);
    table.add(node);
    counters.puts++;
    policy.add(node);
    if (expiryQueue != null) {
      expiryQueue.add((ExpiringNode<K, V>) node);
    }
    damaged = false;
  }

  /** Gives a node a value and a weight. Any growth must have been charged. */
  void update(Node<K, V> node, V value, long weight) {
    markNonEmpty();
    long now = now();
    damaged = true;
    if (node.value == value) {
      weights.set(node, weight);
    } else {
      replaceValue(node, value, weight, RemovalReason.REPLACED);
      unpark(node);
    }
    counters.puts++;
    if (expiry != null) {
      expiry.written((ExpiringNode<K, V>) node, now);
    }
    policy.touch(node);
    damaged = false;
  }

  /** Counts a refused put. The key's old value is out of date, and leaves. */
  void refuse(@Nullable Node<K, V> node) {
    counters.add(CacheCounter.REFUSALS, 1);
    if (node != null) {
      remove(node, RemovalReason.REPLACED);
    }
  }

  void remove(Node<K, V> node, RemovalReason reason) {
    long freed = weights.applyAsLong(node);
    damaged = true;
    replaceValue(node, null, 0, reason);
    policy.remove(node);
    table.remove(node);
    node.key = null;
    if (expiryQueue != null) {
      expiryQueue.remove((ExpiringNode<K, V>) node);
    }
    damaged = false;
    unchargeIfHuge(freed);
  }

  /** Hands the old value to its pins, or else to the listener. A failure restores the old value. */
  private void replaceValue(Node<K, V> node, @Nullable V value, long weight, RemovalReason reason) {
    V old = Objects.requireNonNull(node.value);
    PinCount<K, V> pinCount = pinCountOf(node);
    long oldWeight = weights.of(node);
    int oldField = node.weight;
    try {
      weights.set(node, weight);
      node.setValue(value);
      if (pinCount == null && removalQueue != null) {
        removalQueue.add(Objects.requireNonNull(node.key), old, oldWeight, reason);
      }
    } catch (Throwable failure) {
      node.value = old;
      node.weight = oldField;
      throw failure;
    }
    if (pinCount != null) {
      pinCount.reason = reason;
      pinCount.weight = oldWeight;
      removedPinnedBytes += oldWeight;
      detachPinCount(node);
    }
    counters.addRemovals(reason, 1);
  }

  /** Returns whether no listener, pin or huge weight needs the nodes removed one by one. */
  boolean canClear() {
    return removalQueue == null && pinCounts == null && weights.hasNoHuge();
  }

  /** Removes every node at once. Only if {@link #canClear}. */
  void clear(RemovalReason reason) {
    clearWithoutAllocating(reason);
    resetTimer();
  }

  private void resetTimer() {
    if (expiryQueue != null) {
      damaged = true;
      expiryQueue.resetTimer();
      damaged = false;
    }
  }

  private void clearWithoutAllocating(RemovalReason reason) {
    int size = table.size();
    damaged = true;
    table.clear();
    clears++;
    policy.clear();
    weights.clear();
    if (expiryQueue != null) {
      expiryQueue.clear();
    }
    damaged = false;
    counters.addRemovals(reason, size);
  }

  /**
   * {@linkplain #clear Clears} for an emergency. A reader that is descheduled during a lookup keeps
   * the whole table reachable, so heavy nodes lose their values too.
   */
  void clearInEmergency(RemovalReason reason) {
    damaged = true;
    if (weights.total() / MIN_EMPTIED_WEIGHT >= policy.size()) {
      table.emptyNodes(MAX_EMPTIED);
    }
    clearWithoutAllocating(reason);
  }

  /** See {@link ExpiryQueue#requeueFirst}. */
  boolean requeueOne(long now) {
    if (expiryQueue == null) {
      return false;
    }
    damaged = true;
    boolean moved = expiryQueue.requeueFirst(now);
    damaged = false;
    return moved;
  }

  /** Removes the first node if it has expired and fits; returns the bytes freed, or else -1. */
  long expireOne(long now, long maxBytes) {
    Node<K, V> node = expiryQueue == null ? null : expiryQueue.firstExpired(now);
    long weight = node == null ? -1 : weights.applyAsLong(node);
    if (node == null || weight > maxBytes) {
      return -1;
    }
    remove(node, RemovalReason.EXPIRED);
    return weight;
  }

  /** Takes that many steps of expiry at most, and returns whether more are due. */
  boolean expireSome(long now, int steps) {
    int left = steps;
    while (left > 0 && (requeueOne(now) || expireOne(now, Long.MAX_VALUE) >= 0)) {
      left--;
    }
    if (left > 0) {
      resetTimer();
    }
    return left == 0;
  }

  /** Has the policy scan one node; returns the bytes freed, or -1 if the node stays. */
  long evictOne(boolean urgent, long maxBytes, long now, RemovalReason reason) {
    damaged = true;
    Node<K, V> victim = policy.scanOne(urgent, weights, maxBytes);
    long weight = -1;
    if (victim != null && victim.is(Node.PINNED)) {
      victim.set(Node.PARKED, true);
    } else if (victim != null) {
      weight = weights.of(victim);
      boolean expired = victim instanceof ExpiringNode<K, V> timed && timed.expires <= now;
      remove(victim, expired ? RemovalReason.EXPIRED : reason);
    }
    damaged = false;
    return weight;
  }

  /** Adds a pin. Counting it is the last step, so a caller that stores the result loses none. */
  PinCount<K, V> pin(Node<K, V> node) {
    PinCount<K, V> pinCount = pinCountOf(node);
    if (pinCount == null) {
      pinCount =
          new PinCount<>(
              node, Objects.requireNonNull(node.key), Objects.requireNonNull(node.value));
      pinCounts = pinCounts == null ? new HashMap<>() : pinCounts;
      damaged = true;
      pinCounts.put(node, pinCount);
      node.set(Node.PINNED, true);
      damaged = false;
    }
    pinCount.pins++;
    return pinCount;
  }

  /** Releases the owner's pin, if it still has one. After a failure this can be called again. */
  void unpin(PinCount.PinOwner<K, V> owner) {
    PinCount<K, V> pinCount = owner.pinCount;
    if (pinCount == null) {
      return;
    }
    if (pinCount.pins == 1 && pinCount.node.is(Node.PARKED) && pinCount.reason == null) {
      markNonEmpty();
    }
    if (pinCount.pins == 1
        && pinCount.reason != null
        && removalQueue != null
        && !pinCount.storedAgain) {
      removalQueue.add(pinCount.key, pinCount.value, pinCount.weight, pinCount.reason);
    }
    owner.pinCount = null;
    if (--pinCount.pins > 0) {
      return;
    }
    if (pinCount.reason != null) {
      removedPinnedBytes -= pinCount.weight;
      unchargeIfHuge(pinCount.weight);
    } else {
      damaged = true;
      detachPinCount(pinCount.node);
      unpark(pinCount.node);
      damaged = false;
    }
  }

  private @Nullable PinCount<K, V> pinCountOf(Node<K, V> node) {
    return pinCounts == null ? null : pinCounts.get(node);
  }

  private void detachPinCount(Node<K, V> node) {
    if (pinCounts != null) {
      pinCounts.remove(node);
      pinCounts = pinCounts.isEmpty() ? null : pinCounts;
    }
    node.set(Node.PINNED, false);
  }

  private void unpark(Node<K, V> node) {
    if (node.is(Node.PARKED)) {
      node.set(Node.PARKED, false);
      policy.restore(node);
    }
  }

  /** Rebuilds all that derives from the table. The nodes stay, and their order is lost. */
  void repair() {
    markNonEmpty();
    table.repair();
    policy.clear();
    weights.recount(table);
    if (expiryQueue != null) {
      expiryQueue.clear();
    }
    for (Node<K, V> node : table) {
      PinCount<K, V> pinCount = pinCountOf(node);
      if (pinCount == null || pinCount.pins == 0 || pinCount.reason != null) {
        detachPinCount(node);
      }
      if (node.value == null) {
        table.remove(node);
        node.key = null;
        continue;
      }
      node.set(Node.PARKED, false);
      policy.add(node);
      if (expiryQueue != null) {
        expiryQueue.add((ExpiringNode<K, V>) node);
      }
    }
    resetTimer();
    damaged = false;
  }

  /** Weights near {@code Long.MAX_VALUE} would overflow the surplus, so huge ones go at once. */
  private void unchargeIfHuge(long weight) {
    if (weight > Integer.MAX_VALUE) {
      account.uncharge(weight);
      charged -= weight;
    }
  }

  /**
   * Marking can overflow the stack, which would hide a stored node from reclaim. So a change marks
   * before the policy gains a node. The count rises first, so that a recount keeps the mark.
   */
  private void markNonEmpty() {
    if (!markedNonEmpty) {
      reclaimable = Math.max(1, reclaimable);
      account.markNonEmpty();
      markedNonEmpty = true;
    }
  }

  /** Updates {@link #reclaimable}, and returns the surplus, which the caller must uncharge. */
  long beforeUnlock() {
    if (damaged) {
      markNonEmpty(); // Attracts a scan, which repairs the segment.
      return 0;
    }
    int before = reclaimable;
    reclaimable = policy.size();
    markedNonEmpty &= reclaimable > 0;
    if (reclaimable < before || reclaimable == 0) {
      table.shrinkIfSparse();
    }
    long bytes = Math.max(0, charged - weights.sum() - removedPinnedBytes);
    charged -= bytes;
    return bytes;
  }

  long bytes() {
    return LongMath.saturatedAdd(
        weights.total(), removedPinnedBytes < 0 ? Long.MAX_VALUE : removedPinnedBytes);
  }
}
