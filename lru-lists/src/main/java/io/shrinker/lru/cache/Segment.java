package io.shrinker.lru.cache;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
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
 * One tenant's entries, kept in step across its table, its eviction policy, its expiry queue, its
 * pins and its account. Only {@link #read}, {@link #newEntry}, {@link #tendHistory} and {@link
 * #table} may be used without the tenant's lock.
 *
 * <p>Every entry in the table is in the policy too, unless it is parked. The account holds {@link
 * #charged}: the entries' weights, those of removed values that are still pinned, and a rest that
 * has yet to be {@linkplain #takeReleased taken}. These sums wrap around; their difference does
 * not.
 *
 * <p>An {@link Error} can stop a change at any call. The table, the entries' values and weights,
 * and the pin counts change by plain writes, and are right at every call. All else follows from
 * them, so a change sets {@link #damaged} while it runs and {@link #repairIfDamaged} rebuilds.
 */
final class Segment<K, V> {
  // Between the collections of a full heap a thread runs for moments. Emptying more entries than
  // this, or lighter ones, would only put off letting go of them all.
  private static final int MOST_EMPTIED = 1 << 16;
  private static final int LIGHTEST_EMPTIED = 1 << 10;

  final NodeTable<K, V> table = new NodeTable<>();
  final CacheCounters counters = new CacheCounters();
  final @Nullable ExpiryQueue<K, V> expiryQueue;
  final @Nullable RemovalQueue<K, V> notifier;
  private final @Nullable ExpiryScheduler expiry;
  private final Account account;
  private final WeightTracker weights = new WeightTracker();
  private final EvictionPolicy<Node<K, V>> policy = new EvictionPolicy<>();
  private @Nullable Map<Node<K, V>, PinCount<K, V>> holds;

  /** The bytes in the account. A writer adds what it has charged. */
  long charged;

  /** Whether a change has begun and not ended. */
  boolean damaged;

  /** Counts the calls of {@link #clear}, which an iterator's entries do not show. */
  int clears;

  private long orphanedBytes;

  Segment(CacheContext<K, V> context, Group group, Account account, TenantCache<K, V> tenant) {
    this.account = account;
    this.expiry = context.expiry();
    this.expiryQueue = expiry == null ? null : new ExpiryQueue<>(expiry, tenant::expire);
    RemovalSink<K, V> listener = context.listener();
    this.notifier =
        listener == null ? null : new RemovalQueue<>(context.deliveries(), listener, group);
  }

  /** Returns an entry's value unless it has left or expired, and notes a use if this is one. */
  @Nullable V read(Node<K, V> entry, boolean use) {
    V value = entry.value;
    if (value == null || (expiry != null && !expiry.isFresh((ExpiringNode<K, V>) entry, use))) {
      return null;
    }
    if (use) {
      policy.touch(entry);
    }
    return value;
  }

  /** Returns the key's entry; one that has expired is removed instead. */
  @Nullable Node<K, V> findFresh(Object key, int hash) {
    Node<K, V> entry = table.find(key, hash);
    if (entry != null && expiry != null && read(entry, false) == null) {
      remove(entry, RemovalReason.EXPIRED);
      return null;
    }
    return entry;
  }

  /** Returns the bytes that putting a value into the entry would release once its load finishes. */
  long releasedBy(@Nullable Node<K, V> entry, V value, @Nullable KeyLoad<K, V> load) {
    if (entry == null) {
      return 0;
    }
    PinCount<K, V> hold = entry.value == value ? null : holdOf(entry);
    return hold == null || (load != null && load.pin.hold == hold && hold.pins == 1)
        ? weights.of(entry)
        : 0;
  }

  Node<K, V> newEntry(K key, int hash, V value) {
    return expiry == null ? new Node<>(hash, key, value) : new ExpiringNode<>(hash, key, value);
  }

  /** Adds an entry for a key that is absent. Its weight must have been charged. */
  void add(Node<K, V> entry, long weight) {
    restartTime(entry);
    damaged = true;
    weights.set(entry, weight);
    table.add(entry);
    counters.puts++;
    policy.add(entry);
    if (expiryQueue != null) {
      expiryQueue.add((ExpiringNode<K, V>) entry);
    }
    damaged = false;
  }

  /** Gives an entry a value and a weight. Any growth must have been charged. */
  void update(Node<K, V> entry, V value, long weight) {
    long now = expiry == null ? 0 : expiry.now();
    damaged = true;
    if (entry.value == value) {
      weights.set(entry, weight);
    } else {
      replaceValue(entry, value, weight, RemovalReason.REPLACED);
      unpark(entry);
    }
    counters.puts++;
    if (expiry != null) {
      expiry.written((ExpiringNode<K, V>) entry, now);
    }
    policy.touch(entry);
    damaged = false;
  }

  private void restartTime(Node<K, V> entry) {
    if (expiry != null) {
      expiry.written((ExpiringNode<K, V>) entry, expiry.now());
    }
  }

  void remove(Node<K, V> entry, RemovalReason cause) {
    long freed = weights.applyAsLong(entry);
    damaged = true;
    replaceValue(entry, null, 0, cause);
    policy.remove(entry);
    table.remove(entry);
    entry.key = null;
    if (expiryQueue != null) {
      expiryQueue.remove((ExpiringNode<K, V>) entry);
    }
    damaged = false;
    unchargeIfHeavy(freed);
  }

  /** Hands the old value to its pins if it has any, and otherwise to the listener; or keeps it. */
  private void replaceValue(Node<K, V> entry, @Nullable V value, long weight, RemovalReason cause) {
    V old = Objects.requireNonNull(entry.value);
    PinCount<K, V> hold = holdOf(entry);
    long oldWeight = weights.of(entry);
    int oldField = entry.weight;
    try {
      weights.set(entry, weight);
      entry.setValue(value);
      if (hold == null && notifier != null) {
        notifier.add(Objects.requireNonNull(entry.key), old, oldWeight, cause);
      }
    } catch (Throwable failure) {
      entry.value = old;
      entry.weight = oldField;
      throw failure;
    }
    if (hold != null) {
      hold.cause = cause;
      hold.weight = oldWeight;
      orphanedBytes += oldWeight;
      detachHold(entry);
    }
    counters.addRemovals(cause, 1);
  }

  /** Returns whether nobody needs to hear of each entry that leaves. */
  boolean canClear() {
    return notifier == null && holds == null && weights.areAllLight();
  }

  /** Removes every entry at once. Only if {@link #canClear}. */
  void clear(RemovalReason cause) {
    clearWithoutAllocating(cause);
    resetAlarm();
  }

  private void resetAlarm() {
    if (expiryQueue != null) {
      damaged = true;
      expiryQueue.resetAlarm();
      damaged = false;
    }
  }

  private void clearWithoutAllocating(RemovalReason cause) {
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
    counters.addRemovals(cause, size);
  }

  /**
   * {@linkplain #clear Clears} for an emergency. A reader that has lost its core in the middle of a
   * lookup keeps all entries reachable, so heavy ones are emptied too.
   */
  void jettison(RemovalReason cause) {
    damaged = true;
    if (weights.total() / LIGHTEST_EMPTIED >= policy.size()) {
      table.emptyEntries(MOST_EMPTIED);
    }
    clearWithoutAllocating(cause);
  }

  /**
   * Moves the first entry of the expiry queue if its life was extended, and says whether it did.
   */
  boolean requeueOne(long now) {
    if (expiryQueue == null) {
      return false;
    }
    damaged = true;
    boolean moved = expiryQueue.requeueFirst(now);
    damaged = false;
    return moved;
  }

  /** Removes the first entry if it has expired and fits; returns the bytes freed, or else -1. */
  long expireOne(long now, long maxBytes) {
    Node<K, V> entry = expiryQueue == null ? null : expiryQueue.firstExpired(now);
    long weight = entry == null ? -1 : weights.applyAsLong(entry);
    if (entry == null || weight > maxBytes) {
      return -1;
    }
    remove(entry, RemovalReason.EXPIRED);
    return weight;
  }

  /** Takes that many steps of expiry at most, and returns whether more are due. */
  boolean expireSome(long now, int steps) {
    int left = steps;
    while (left > 0 && (requeueOne(now) || expireOne(now, Long.MAX_VALUE) >= 0)) {
      left--;
    }
    if (left > 0) {
      resetAlarm();
    }
    return left == 0;
  }

  /** Has the policy examine one entry; returns the bytes freed, or -1 if the entry stays. */
  long evictOne(boolean urgent, long maxBytes, long now, RemovalReason cause) {
    damaged = true;
    Node<K, V> victim = policy.examine(urgent, weights, maxBytes);
    long weight = -1;
    if (victim != null && victim.is(Node.PINNED)) {
      victim.set(Node.PARKED, true);
    } else if (victim != null) {
      weight = weights.of(victim);
      boolean expired = victim instanceof ExpiringNode<K, V> timed && timed.expires <= now;
      remove(victim, expired ? RemovalReason.EXPIRED : cause);
    }
    damaged = false;
    return weight;
  }

  void tendHistory() {
    policy.tendHistory();
  }

  /** Adds a pin. Counting it is the last step, so a caller that stores the result loses none. */
  PinCount<K, V> pin(Node<K, V> entry) {
    PinCount<K, V> hold = holdOf(entry);
    if (hold == null) {
      hold =
          new PinCount<>(
              entry, Objects.requireNonNull(entry.key), Objects.requireNonNull(entry.value));
      holds = holds == null ? new HashMap<>() : holds;
      damaged = true;
      holds.put(entry, hold);
      entry.set(Node.PINNED, true);
      damaged = false;
    }
    hold.pins++;
    return hold;
  }

  /** Releases the owner's pin, if it still has one. After a failure this can be called again. */
  void unpin(PinCount.Owner<K, V> owner) {
    PinCount<K, V> hold = owner.hold;
    if (hold == null) {
      return;
    }
    if (hold.pins == 1 && hold.cause != null && notifier != null && !hold.storedAgain) {
      notifier.add(hold.key, hold.value, hold.weight, hold.cause);
    }
    owner.hold = null;
    if (--hold.pins > 0) {
      return;
    }
    if (hold.cause != null) {
      orphanedBytes -= hold.weight;
      unchargeIfHeavy(hold.weight);
    } else {
      damaged = true;
      detachHold(hold.entry);
      unpark(hold.entry);
      damaged = false;
    }
  }

  private @Nullable PinCount<K, V> holdOf(Node<K, V> entry) {
    return holds == null ? null : holds.get(entry);
  }

  private void detachHold(Node<K, V> entry) {
    if (holds != null) {
      holds.remove(entry);
      holds = holds.isEmpty() ? null : holds;
    }
    entry.set(Node.PINNED, false);
  }

  private void unpark(Node<K, V> entry) {
    if (entry.is(Node.PARKED)) {
      entry.set(Node.PARKED, false);
      policy.restore(entry);
    }
  }

  /** Rebuilds all that follows from the table. The entries stay, and their order is lost. */
  void repairIfDamaged() {
    if (damaged) {
      repair();
      damaged = false;
    }
  }

  private void repair() {
    table.repair();
    policy.clear();
    weights.recount(table);
    if (expiryQueue != null) {
      expiryQueue.clear();
    }
    for (Node<K, V> entry : table) {
      PinCount<K, V> hold = holdOf(entry);
      if (hold == null || hold.pins == 0 || hold.cause != null) {
        detachHold(entry);
      }
      if (entry.value == null) {
        table.remove(entry);
        entry.key = null;
        continue;
      }
      entry.set(Node.PARKED, false);
      policy.add(entry);
      if (expiryQueue != null) {
        expiryQueue.add((ExpiringNode<K, V>) entry);
      }
    }
    resetAlarm();
  }

  /** Uncharges a weight of 2 GiB or more at once, because a few of those overflow a long. */
  private void unchargeIfHeavy(long weight) {
    if (weight > Integer.MAX_VALUE) {
      account.uncharge(weight);
      charged -= weight;
    }
  }

  /** Returns the charged bytes that belong to no value, which the caller must uncharge. */
  long takeReleased() {
    long bytes = damaged ? 0 : charged - weights.sum() - orphanedBytes;
    if (bytes <= 0) {
      return 0;
    }
    charged -= bytes;
    return bytes;
  }

  /** Returns the number of entries that reclaim can examine. */
  int reclaimable() {
    return policy.size();
  }

  long bytes() {
    return LongMath.saturatedAdd(
        weights.total(), orphanedBytes < 0 ? Long.MAX_VALUE : orphanedBytes);
  }
}
