package io.shrinker.lru;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.lru.policy.Policy;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's entries, kept in step across its table, its eviction policy, its expiry queue, its
 * pins and its account. Only {@link #read}, {@link #overwrite}, {@link #newEntry}, {@link
 * #tendHistory} and {@link #table} may be used without the tenant's lock.
 *
 * <p>Every entry in the table is in the policy too, unless it is parked. The account holds the
 * entries' weights, those of removed values that are still pinned, and the {@linkplain #release
 * released} bytes that have yet to be {@linkplain #takeReleased taken}.
 */
final class Contents<K, V> {
  // Between the collections of a full heap a thread runs for moments. Emptying more entries than
  // this, or lighter ones, would only put off letting go of them all.
  private static final int MOST_EMPTIED = 1 << 16;
  private static final int LIGHTEST_EMPTIED = 1 << 10;

  final EntryTable<K, V> table = new EntryTable<>();
  final CacheCounters counters = new CacheCounters();
  final @Nullable ExpiryQueue<K, V> expiryQueue;
  final @Nullable Notifier<K, V> notifier;
  private final @Nullable Expiry expiry;
  private final Account account;
  private final Weights weights = new Weights();
  private final Policy<Entry<K, V>> policy = new Policy<>();
  private @Nullable Map<Entry<K, V>, Hold<K, V>> holds;

  /**
   * Whether there is no expiry, no listener and has never been a pin, so nothing follows values.
   */
  private volatile boolean plain;

  private volatile @Nullable Overwrites overwrites;
  private long orphanedBytes;
  private long released;

  Contents(CacheContext<K, V> context, Group group, Account account, Tenant<K, V> tenant) {
    this.account = account;
    this.expiry = context.expiry();
    this.expiryQueue = expiry == null ? null : new ExpiryQueue<>(expiry, tenant::expire);
    RemovalListener<? super K, ? super V> listener = context.listener();
    this.notifier = listener == null ? null : new Notifier<>(context, listener, group);
    this.plain = expiry == null && listener == null;
  }

  /** Returns an entry's value unless it has left or expired, and notes a use if this is one. */
  @Nullable V read(Entry<K, V> entry, boolean use) {
    V value = entry.value;
    if (value == null || (expiry != null && !expiry.isFresh((TimedEntry<K, V>) entry, use))) {
      return null;
    }
    if (use) {
      policy.touch(entry);
    }
    return value;
  }

  /** Returns the key's entry; one that has expired is removed instead. */
  @Nullable Entry<K, V> findFresh(Object key, int hash) {
    Entry<K, V> entry = table.find(key, hash);
    if (entry != null && expiry != null && read(entry, false) == null) {
      remove(entry, RemovalCause.EXPIRED);
      return null;
    }
    return entry;
  }

  /** Returns the bytes that putting that value into the entry would release. */
  long releasedBy(Entry<K, V> entry, V value) {
    return entry.is(Entry.PINNED) && entry.value != value ? 0 : weights.of(entry);
  }

  Entry<K, V> newEntry(K key, int hash, V value) {
    return expiry == null ? new Entry<>(hash, key, value) : new TimedEntry<>(hash, key, value);
  }

  /** Adds an entry for a key that is absent, and pays for it from the released bytes. */
  void add(Entry<K, V> entry, long weight) {
    restartTime(entry);
    table.add(entry);
    weights.assign(entry, weight);
    released -= weight;
    policy.add(entry);
    if (expiryQueue != null) {
      expiryQueue.add((TimedEntry<K, V>) entry);
    }
    counters.puts++;
  }

  /**
   * Replaces a value by one of the same weight, under no lock, where nothing else has to change.
   *
   * @param expected the very value that the entry must have; null for any
   * @return false if the write must take the lock
   */
  @SuppressWarnings("ReferenceEquality")
  boolean overwrite(Entry<K, V> entry, @Nullable Object expected, V value, long weight) {
    // The value first: update withdraws a weight before it publishes a value of another weight.
    V old = entry.value;
    if (old == null
        || entry.weight != weight
        || !plain
        || (expected != null && old != expected)
        || (old != value && !entry.replace(old, value))) {
      return false;
    }
    policy.touch(entry);
    Overwrites counts = overwrites;
    (counts != null ? counts : startCountingOverwrites()).count(old != value);
    return true;
  }

  private synchronized Overwrites startCountingOverwrites() {
    Overwrites counts = Objects.requireNonNullElseGet(overwrites, Overwrites::new);
    overwrites = counts;
    return counts;
  }

  void addCountersTo(CacheCounters sum) {
    sum.addAll(counters);
    Overwrites counts = overwrites;
    if (counts != null) {
      counts.addTo(sum);
    }
  }

  /**
   * Gives an entry another value, and pays for the difference from the released bytes.
   *
   * @param expected the very value that the entry must have; null for any
   * @return false if it has another
   */
  boolean update(Entry<K, V> entry, @Nullable Object expected, V value, long weight) {
    long reused = releasedBy(entry, value);
    long oldWeight = weights.withdraw(entry);
    V old = entry.exchange(expected, value);
    weights.assign(entry, old == null ? oldWeight : weight);
    if (old == null) {
      return false;
    }
    restartTime(entry);
    policy.touch(entry);
    release(reused - weight);
    counters.puts++;
    if (old != value) {
      if (entry.is(Entry.PARKED)) {
        unpark(entry);
      }
      handOver(entry, old, oldWeight, RemovalCause.REPLACED);
    }
    return true;
  }

  private void restartTime(Entry<K, V> entry) {
    if (expiry != null) {
      expiry.written((TimedEntry<K, V>) entry, expiry.now());
    }
  }

  void remove(Entry<K, V> entry, RemovalCause cause) {
    removeIf(entry, null, cause);
  }

  /** Removes an entry if it has the expected value, or null is expected; returns that value. */
  @Nullable V removeIf(Entry<K, V> entry, @Nullable Object expected, RemovalCause cause) {
    V value = entry.exchange(expected, null);
    if (value != null) {
      if (!entry.is(Entry.PARKED)) {
        policy.remove(entry);
      }
      discard(entry, value, cause);
    }
    return value;
  }

  /** Removes an entry that the policy has let go of. */
  private void discard(Entry<K, V> entry, V value, RemovalCause cause) {
    entry.setValue(null);
    table.remove(entry);
    long weight = weights.withdraw(entry);
    if (expiryQueue != null) {
      expiryQueue.remove((TimedEntry<K, V>) entry);
    }
    if (!entry.is(Entry.PINNED)) {
      release(weight);
    }
    handOver(entry, value, weight, cause);
    entry.key = null;
  }

  /** Gives a value that has left to its pins if it has any, and otherwise to the listener. */
  private void handOver(Entry<K, V> entry, V value, long weight, RemovalCause cause) {
    if (entry.is(Entry.PINNED)) {
      Hold<K, V> hold = detachHold(entry);
      hold.cause = cause;
      hold.weight = weight;
      orphanedBytes += weight;
    } else if (notifier != null) {
      notifier.add(Objects.requireNonNull(entry.key), value, weight, cause);
    }
    counters.addRemovals(cause, 1);
  }

  /**
   * Removes every entry; in constant time, and with no allocation, if nobody needs to hear of each.
   */
  void removeAll(RemovalCause cause) {
    if (!canRemoveAllAtOnce()) {
      table.forEach(entry -> remove(entry, cause));
      return;
    }
    int size = table.size();
    table.clear();
    policy.clear();
    release(weights.clear());
    if (expiryQueue != null) {
      expiryQueue.clear();
    }
    counters.addRemovals(cause, size);
  }

  /**
   * Removes every entry {@linkplain #canRemoveAllAtOnce at once}, for an emergency. A reader that
   * has lost its core in the middle of a lookup keeps them all reachable, so heavy ones are emptied
   * too.
   */
  void jettison(RemovalCause cause) {
    if (weights.total() / LIGHTEST_EMPTIED >= policy.size()) {
      table.emptyEntries(MOST_EMPTIED);
    }
    removeAll(cause);
  }

  boolean canRemoveAllAtOnce() {
    return notifier == null && holds == null && weights.areAllLight();
  }

  /** Removes one entry whose time has run out, and returns whether there was one. */
  boolean expireOne(long now, long maxBytes) {
    Entry<K, V> entry = expiryQueue == null ? null : expiryQueue.firstExpired(now);
    if (entry == null || weights.applyAsLong(entry) > maxBytes) {
      return false;
    }
    remove(entry, RemovalCause.EXPIRED);
    return true;
  }

  /** Has the policy examine one entry, and returns whether it was evicted. */
  boolean evictOne(boolean urgent, long maxBytes, RemovalCause cause) {
    Entry<K, V> victim = policy.examine(urgent, weights, maxBytes);
    if (victim == null) {
      return false;
    }
    if (victim.is(Entry.PINNED)) {
      victim.set(Entry.PARKED, true);
      return false;
    }
    discard(victim, Objects.requireNonNull(victim.value), cause);
    return true;
  }

  void tendHistory() {
    policy.tendHistory();
  }

  Hold<K, V> pin(Entry<K, V> entry, V value) {
    plain = false;
    holds = Objects.requireNonNullElseGet(holds, HashMap::new);
    Hold<K, V> hold =
        holds.computeIfAbsent(entry, e -> new Hold<>(e, Objects.requireNonNull(e.key), value));
    entry.set(Entry.PINNED, true);
    hold.pins++;
    return hold;
  }

  void unpin(Hold<K, V> hold) {
    if (--hold.pins > 0) {
      return;
    }
    if (hold.cause == null) {
      detachHold(hold.entry);
      if (hold.entry.is(Entry.PARKED)) {
        unpark(hold.entry);
      }
      return;
    }
    orphanedBytes -= hold.weight;
    release(hold.weight);
    if (notifier != null) {
      notifier.add(hold.key, hold.value, hold.weight, hold.cause);
    }
  }

  private Hold<K, V> detachHold(Entry<K, V> entry) {
    Hold<K, V> hold = Objects.requireNonNull(Objects.requireNonNull(holds).remove(entry));
    holds = holds.isEmpty() ? null : holds;
    entry.set(Entry.PINNED, false);
    return hold;
  }

  private void unpark(Entry<K, V> entry) {
    entry.set(Entry.PARKED, false);
    policy.restore(entry);
  }

  /** Notes bytes that are charged but belong to no entry, so that a batch is uncharged at once. */
  void release(long bytes) {
    if (bytes > Long.MAX_VALUE - released) {
      account.uncharge(takeReleased());
    }
    released += bytes;
  }

  long released() {
    return released;
  }

  /** Returns the released bytes, which the caller must uncharge. */
  long takeReleased() {
    long bytes = released;
    released = 0;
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
