package io.shrinker.lru.cache;

import io.shrinker.api.internal.InPlaceReclaim;
import io.shrinker.lru.expiry.ExpiringNode;
import io.shrinker.lru.expiry.ExpiryQueue;
import io.shrinker.lru.expiry.ExpiryScheduler;
import io.shrinker.lru.policy.EvictionPolicy;
import io.shrinker.lru.removal.RemovalDelivery;
import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.Node;
import io.shrinker.lru.table.NodeTable;
import io.shrinker.lru.table.WeightTracker;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One segment's nodes, kept in step across the table, the eviction policy, the expiry queue, the
 * pins and the {@link Segment}'s books. Guarded by the segment's lock, except for lookups, {@link
 * #epoch} and {@link EvictionPolicy#rebuildGhostTable}.
 *
 * <p>Invariant: every node in the table is in the policy too, unless {@link Node#PARKED}.
 *
 * <p>An {@link Error} can stop a change at any call. The table, the nodes' values and weights, and
 * the pin counts change by plain writes, and are right at every call. Everything else derives from
 * them, so a change sets {@link Segment#damaged} while running and {@link #repair} rebuilds.
 */
class SegmentEntries<K, V> extends NodeTable<K, V> {
  /** A put evicts about this many entries in place at most. A heavier one is left to reclaim. */
  private static final int MAX_VICTIMS = 8;

  /** Bounds the lock's hold when many entries in a row are in use. */
  private static final int MAX_IN_PLACE_STEPS = 256;

  /** The copies then cost each put a few bytes. */
  private static final int TURNOVERS_PER_RENEWAL = 4;

  final Segment<K, V> segment;
  EvictionPolicy<Node<K, V>> policy = new EvictionPolicy<>();
  @Nullable ExpiryQueue<K, V> expiryQueue;
  @Nullable Map<Node<K, V>, PinCount<K, V>> pinCounts;

  /** The policy's epoch, for readers: each put writes the policy, but seldom changes this. */
  int epoch;

  private SegmentEntries(Segment<K, V> segment) {
    super(segment.depth);
    this.segment = segment;
    this.expiryQueue = segment.tenant.expiry == null ? null : new ExpiryQueue<>();
  }

  static <K, V> SegmentEntries<K, V> create(Segment<K, V> segment) {
    return segment.depth == 0 ? new SegmentEntries<>(segment) : new PaddedEntries<>(segment);
  }

  /** Returns the key's node; one that has expired is removed instead. */
  final @Nullable Node<K, V> findFresh(Object key, int hash) {
    Node<K, V> node = find(key, hash);
    if (node != null && expiryQueue != null && segment.tenant.peek(node) == null) {
      remove(node, RemovalReason.EXPIRED);
      return null;
    }
    return node;
  }

  /** Returns the bytes that putting a value into the node would release once its load finishes. */
  final long releasedBy(Node<K, V> node, V value, @Nullable KeyLoad<K, V> load) {
    PinCount<K, V> pinCount = node.value == value ? null : pinCountOf(node);
    return pinCount == null || (load != null && load.pin.pinCount == pinCount && pinCount.pins == 1)
        ? segment.weights.of(node)
        : 0;
  }

  /** Adds a node for a key that is absent. Its weight must have been charged. */
  final void add(Node<K, V> node, long weight, long now, long lifetime) {
    segment.markNonEmpty();
    if (!segment.tenant.inEmergency()) {
      growIfFull(segment.size);
      if (policy.beginsTurnover(TURNOVERS_PER_RENEWAL)
          && segment.size <= SegmentResizer.MAX_ENTRIES) {
        renew();
      }
    }
    written(node, now, lifetime);
    segment.damaged = true;
    setWeight(node, weight);
    add(node);
    segment.size++;
    segment.counters.puts++;
    policy.add(node);
    if (epoch != policy.epoch()) {
      epoch = policy.epoch();
      policy.limitPromotion(segment.inPlace == null ? 0 : segment.inPlace.excessChurn());
    }
    schedule(node);
    segment.damaged = false;
  }

  /**
   * Replaces the objects that each put points at its new node with copies. G1 must track and rescan
   * each store into an old object, which among thousands of segments costs as much as the put. The
   * copies are young, and so exempt until the next collection.
   */
  private void renew() {
    renewBuckets();
    policy = policy.copy();
    if (segment.loads != null && segment.loads.isEmpty()) {
      segment.loads = null;
    }
  }

  /** Gives a node a value and a weight. Any growth must have been charged. */
  final void update(Node<K, V> present, V value, long weight, long now, long lifetime) {
    segment.markNonEmpty();
    segment.damaged = true;
    Node<K, V> node =
        lifetime == ExpiryScheduler.DEFAULT_LIFETIME
            ? present
            : NodeUpgrade.forLifetime(this, present);
    long expires = ExpiringNode.expiryOf(node);
    if (lifetime == 0) {
      written(node, now, lifetime); // No reader may get the new value by the old deadline.
    }
    if (node.value == value) {
      setWeight(node, weight);
      setPinnedWeight(pinCountOf(node), weight);
    } else {
      replaceValue(node, value, weight, RemovalReason.REPLACED);
      unpark(node);
    }
    segment.counters.puts++;
    written(node, now, lifetime);
    if (ExpiringNode.expiryOf(node) < expires) {
      schedule(node);
    }
    policy.touch(node);
    segment.damaged = false;
  }

  private void written(Node<K, V> node, long now, long lifetime) {
    ExpiryScheduler expiry = segment.tenant.expiry;
    if (expiry != null && node instanceof ExpiringNode<K, V> timed) {
      expiry.written(timed, now, lifetime);
    }
  }

  /** Queues a node that is new, or whose deadline has moved earlier. */
  final void schedule(Node<K, V> node) {
    if (node instanceof ExpiringNode) {
      expiryQueue = expiryQueue == null ? new ExpiryQueue<>() : expiryQueue;
      expiryQueue.add(node);
    }
  }

  private void setWeight(Node<K, V> node, long weight) {
    if (weight > Integer.MAX_VALUE) {
      segment.strong = this; // The books cannot settle a huge weight without its node.
    }
    segment.weights.set(node, weight);
  }

  final void remove(Node<K, V> node, RemovalReason reason) {
    long freed = segment.weights.applyAsLong(node);
    segment.damaged = true;
    replaceValue(node, null, 0, reason);
    policy.remove(node);
    remove(node);
    segment.size--;
    node.key = null;
    segment.damaged = false;
    // Weights near Long.MAX_VALUE would overflow the surplus, so huge ones go at once.
    if (freed > Integer.MAX_VALUE) {
      segment.tenant.account.uncharge(freed);
      segment.charged -= freed;
    }
  }

  /** Hands the old value to its pins, or else to the listener. A failure restores the old value. */
  private void replaceValue(Node<K, V> node, @Nullable V value, long weight, RemovalReason reason) {
    TenantCache<K, V> tenant = segment.tenant;
    RemovalDelivery<K, V> removalQueue = tenant.removalQueue;
    V old = Objects.requireNonNull(node.value);
    PinCount<K, V> pinCount = pinCountOf(node);
    long oldWeight = segment.weights.of(node);
    int oldField = node.weight;
    setPinnedWeight(pinCount, oldWeight);
    try {
      setWeight(node, weight);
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
      pinCount.node = null;
      pinCount.weight = oldWeight;
      segment.charged -= oldWeight;
      synchronized (tenant.context) {
        tenant.removedPinnedBytes += oldWeight;
      }
      detachPinCount(node);
    }
    segment.counters.addRemovals(reason, 1);
  }

  /** Returns whether no listener, pin or huge weight needs the nodes removed one by one. */
  final boolean canClear() {
    return pinCounts == null && segment.tenant.removalQueue == null && segment.weights.hasNoHuge();
  }

  /** Returns whether the expiry queue has a step to take. */
  final boolean isExpiryDue(long now) {
    return expiryQueue != null && expiryQueue.nextDue() <= now;
  }

  /** Takes a step of expiry that is due, and returns an expired node if it found one. */
  final @Nullable Node<K, V> nextExpired(long now) {
    segment.damaged = true;
    Node<K, V> node = Objects.requireNonNull(expiryQueue).step(now, this, segment.size);
    segment.damaged = false;
    return node;
  }

  /** Takes that many steps of expiry at most, and returns whether more are due. */
  final boolean expireSome(long now, int steps) {
    for (int left = steps; left > 0 && isExpiryDue(now); left--) {
      Node<K, V> node = nextExpired(now);
      if (node != null) {
        remove(node, RemovalReason.EXPIRED);
      }
    }
    return isExpiryDue(now);
  }

  /** Has the policy scan one node; returns the bytes freed, or -1 if the node stays. */
  final long evictOne(boolean urgent, long maxBytes, long now, RemovalReason reason) {
    return evictOne(urgent, maxBytes, now, reason, null);
  }

  /** The same, but keeps the node that the caller is about to update. */
  final long evictOne(
      boolean urgent, long maxBytes, long now, RemovalReason reason, @Nullable Node<K, V> spared) {
    WeightTracker weights = segment.weights;
    segment.damaged = true;
    // Where entries are counted, a small one takes as much room as a large one.
    TenantBound<K, V> bound = segment.tenant.bound;
    policy.setTotalWeight(bound != null && bound.isFullByCount() ? 0 : weights.sum());
    Node<K, V> victim = policy.scanOne(urgent, weights, maxBytes);
    long weight = -1;
    if (victim != null && victim.is(Node.PINNED)) {
      victim.set(Node.PARKED, true);
    } else if (victim != null && victim.equals(spared)) {
      policy.restore(victim);
    } else if (victim != null) {
      weight = weights.of(victim);
      boolean expired = victim instanceof ExpiringNode<K, V> timed && timed.expires <= now;
      remove(victim, expired ? RemovalReason.EXPIRED : reason);
    }
    segment.damaged = false;
    return weight;
  }

  /** Returns whether a few of that many entries would make room for a weight. */
  static boolean canMakeRoom(long weight, long held, int objects) {
    return weight <= Math.min(Integer.MAX_VALUE, held / 2)
        && weight * objects / MAX_VICTIMS <= held;
  }

  /**
   * Frees that many bytes for a put, from expired entries and then from victims, and leaves them
   * charged. Returns whether that worked.
   */
  final boolean evictInPlace(long needed, long now) {
    InPlaceReclaim reclaim = segment.inPlace;
    if (reclaim == null || !segment.weights.hasNoHuge()) {
      return false;
    }
    int sizeBefore = segment.size;
    // Not the fall in the weights: a pinned entry that expires takes its charge with it.
    long before = segment.surplus();
    long stock = reclaim.takeStock();
    segment.charged += stock;
    long room = stock;
    int steps = 0;
    for (; steps < MAX_IN_PLACE_STEPS && policy.size() > 0 && room < needed; steps++) {
      if (isExpiryDue(now)) {
        expireSome(now, 1);
      } else {
        evictOne(false, Long.MAX_VALUE, now, RemovalReason.RECLAIMED);
      }
      room = segment.surplus() - before;
    }
    // Uncharging the rest would write every ancestor, and so would the put that then took it.
    long rest = room - needed;
    long kept =
        rest > 0 && rest <= segment.weights.sum() / MAX_VICTIMS && reclaim.mayKeepStock()
            ? rest
            : 0;
    reclaim.record(steps, sizeBefore - segment.size, room - stock, kept);
    segment.charged -= kept;
    return rest >= 0;
  }

  /** Adds a pin. Counting it is the last step, so a caller that stores the result loses none. */
  final PinCount<K, V> pin(Node<K, V> node) {
    PinCount<K, V> pinCount = pinCountOf(node);
    if (pinCount == null) {
      pinCount =
          new PinCount<>(
              node, Objects.requireNonNull(node.key), Objects.requireNonNull(node.value));
      segment.damaged = true;
      attachPinCount(node, pinCount);
      segment.damaged = false;
    }
    setPinnedWeight(pinCount, segment.weights.of(node));
    pinCount.pins++;
    return pinCount;
  }

  final void setPinnedWeight(@Nullable PinCount<K, V> pinCount, long weight) {
    if (pinCount != null && segment.tenant.bound != null) {
      segment.tenant.bound.setPinnedWeight(pinCount, weight);
    }
  }

  final void attachPinCount(Node<K, V> node, PinCount<K, V> pinCount) {
    segment.strong = this;
    pinCounts = pinCounts == null ? new HashMap<>() : pinCounts;
    pinCounts.put(node, pinCount);
    node.set(Node.PINNED, true);
  }

  /** Releases the owner's pin, if it still has one. After a failure this can be called again. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the monitor.
  static <K, V> void unpin(Segment<K, V> segment, PinCount.PinOwner<K, V> owner) {
    PinCount<K, V> pinCount = owner.pinCount;
    if (pinCount == null) {
      return;
    }
    TenantCache<K, V> tenant = segment.tenant;
    Node<K, V> node = pinCount.node;
    if (pinCount.pins == 1 && node != null && node.is(Node.PARKED)) {
      segment.markNonEmpty();
      // A change of limits passes over an account that has no mark.
      if (tenant.strongBytes() > 0) {
        segment.unprotected = false;
      }
    }
    if (pinCount.pins == 1
        && pinCount.reason != null
        && pinCount.value != null
        && tenant.removalQueue != null
        && !pinCount.storedAgain) {
      tenant.removalQueue.add(pinCount.key, pinCount.value, pinCount.weight, pinCount.reason);
    }
    owner.pinCount = null;
    if (--pinCount.pins > 0) {
      return;
    }
    TenantBound<K, V> bound = tenant.bound;
    if (bound != null) {
      synchronized (bound) { // With no call, or a full stack would keep the bytes for good.
        bound.pinnedBytes -= pinCount.weight;
      }
    }
    if (node == null) {
      synchronized (tenant.context) {
        tenant.removedPinnedBytes -= pinCount.weight;
      }
      segment.charged += pinCount.weight;
      if (pinCount.weight > Integer.MAX_VALUE) {
        tenant.account.uncharge(pinCount.weight);
        segment.charged -= pinCount.weight;
      }
    } else {
      segment.damaged = true;
      SegmentEntries<K, V> entries = Objects.requireNonNull(segment.strong);
      entries.detachPinCount(node);
      entries.unpark(node);
      segment.damaged = false;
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

  /** Gives back the memory that removals have left unused, and keeps the timer set. */
  final void tidy(boolean shrank) {
    if (shrank) {
      shrinkIfSparse(segment.size);
    }
    if (expiryQueue != null) {
      expiryQueue.trim(segment.size);
      segment.timer().runBy(expiryQueue.nextDue());
    }
  }

  /** Rebuilds all that derives from the table. The nodes stay, and their order is lost. */
  final void repair() {
    segment.markNonEmpty();
    repairOverflow();
    policy.clear();
    segment.weights.recount(this);
    if (expiryQueue != null) {
      expiryQueue.reset(ExpiryScheduler.NEVER);
    }
    segment.size = 0;
    for (Node<K, V> node : this) {
      PinCount<K, V> pinCount = pinCountOf(node);
      if (pinCount == null || pinCount.pins == 0 || pinCount.reason != null) {
        detachPinCount(node);
      }
      if (node.value == null) {
        remove(node);
        node.key = null;
        continue;
      }
      node.set(Node.PARKED, false);
      segment.size++;
      policy.add(node);
      schedule(node);
    }
    if (pinCounts != null) { // A count may have been attached to a node that never got in.
      pinCounts.entrySet().removeIf(pin -> !pin.getKey().equals(pin.getValue().node));
      pinCounts = pinCounts.isEmpty() ? null : pinCounts;
    }
    segment.damaged = false;
  }

  /**
   * Keeps what the collector places behind it, which puts write, off the line that readers need.
   */
  @SuppressWarnings({"unused", "MultiVariableDeclaration"})
  private static final class PaddedEntries<K, V> extends SegmentEntries<K, V> {
    private long p0, p1, p2, p3, p4, p5, p6;

    PaddedEntries(Segment<K, V> segment) {
      super(segment);
    }
  }
}
