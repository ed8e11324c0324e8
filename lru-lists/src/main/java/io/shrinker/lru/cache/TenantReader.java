package io.shrinker.lru.cache;

import io.shrinker.api.Group;
import io.shrinker.lru.cache.CacheCounters.CacheCounter;
import io.shrinker.lru.cache.KeyLoad.LoadKind;
import io.shrinker.lru.concurrent.InFlightLoad;
import io.shrinker.lru.expiry.ExpiringNode;
import io.shrinker.lru.expiry.ExpiryQueue;
import io.shrinker.lru.expiry.ExpirySettings;
import io.shrinker.lru.policy.EvictionPolicy;
import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.Node;
import java.lang.invoke.MethodHandles;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads one group's entries without a lock, and loads the missing ones.
 *
 * <p>Loads are single-flight, as in Go's {@code singleflight} and Guava's {@code LoadingCache}: the
 * first caller of a key <em>leads</em>, and later callers wait for the leader's result. A load has
 * four steps. {@link TenantCache#begin} registers the {@link KeyLoad}; the leader runs the loader
 * under no lock; {@link TenantWriter#write} stores the value and unregisters the load; and {@link
 * KeyLoad#complete} releases the waiters.
 *
 * <p>A leader whose stack overflows can call nothing. So a failing leader sets {@link
 * KeyLoad#ended} and advances {@link TenantCache#abandonedLoads} by plain writes, and the next
 * thread to take the segment's lock unregisters the load.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // Any change of abandonedLoads will do.
public class TenantReader<K, V> extends TenantWriter<K, V> {
  static {
    // A class whose initialiser overflows the stack stays unusable, so initialise these early.
    try {
      for (Class<?> type :
          List.of(
              KeyLoad.class,
              LoadKind.class,
              TenantWriter.WriteOutcome.class,
              TenantScanner.class,
              SegmentResizer.class,
              SegmentEntries.class,
              TenantStrength.class,
              ExpiryQueue.class,
              ExpirySettings.class,
              ExpiringNode.class,
              RemovalReason.class,
              CompletableFuture.class,
              LockSupport.class)) {
        MethodHandles.lookup().ensureInitialized(type);
      }
    } catch (IllegalAccessException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  private final @Nullable LongAdder hits;
  private final @Nullable LongAdder misses;
  private volatile @Nullable AsyncLoads<K, V> asyncLoads;

  protected TenantReader(CacheContext<K, V> context, Group group) {
    super(context, group);
    this.hits = context.recordStats() ? new LongAdder() : null;
    this.misses = context.recordStats() ? new LongAdder() : null;
  }

  /** Returns the key's value, and counts a hit or a miss. */
  public @Nullable V lookUp(Object key) {
    V value = read(key, true);
    record(value != null);
    return value;
  }

  /** Like {@link #lookUp}, but counts nothing. A use affects eviction and expiry. */
  public @Nullable V read(Object key, boolean use) {
    int hash = Node.spread(key.hashCode());
    SegmentEntries<K, V> entries = entriesFor(hash);
    while (entries != null) {
      Node<K, V> node = entries.find(key, hash);
      if (node != null) {
        V value = use ? use(entries, node) : peek(node);
        // A node without a value may have handed its entry to another; see NodeUpgrade.
        boolean moved = value == null && node.value == null && !node.equals(find(key, hash));
        return moved ? read(key, use) : value;
      }
      SegmentEntries<K, V> searched = entries;
      entries = entriesFor(hash); // As in find.
      if (searched.equals(entries)) {
        break;
      }
    }
    return null;
  }

  final @Nullable V use(SegmentEntries<K, V> entries, Node<K, V> node) {
    V value = node.value;
    if (value == null
        || (expiry != null
            && node instanceof ExpiringNode<K, V> timed
            && !expiry.isFresh(timed, true))) {
      return null;
    }
    EvictionPolicy.touch(node, entries.epoch);
    return value;
  }

  /** Returns the hits or the misses so far. Takes no lock. */
  final long recorded(boolean hit) {
    LongAdder counter = hit ? hits : misses;
    return counter == null ? 0 : counter.sum();
  }

  protected void record(boolean hit) {
    LongAdder counter = hit ? hits : misses;
    if (counter != null) {
      counter.increment();
    }
  }

  KeyLoad<K, V> newLoad(K key, LoadKind kind) {
    return new KeyLoad<>(key, kind, context.registration().clock());
  }

  /** Returns the key's value. On a miss, runs the loader or waits for the thread that does. */
  public @Nullable V getOrLoad(
      K key, LoadKind kind, Function<? super K, ? extends @Nullable V> loader) {
    Objects.requireNonNull(loader, "loader");
    V value = lookUp(key);
    return value != null ? value : load(key, kind, loader);
  }

  private @Nullable V load(
      K key, LoadKind kind, Function<? super K, ? extends @Nullable V> loader) {
    while (true) {
      KeyLoad<K, V> attempt = newLoad(key, kind);
      KeyLoad<K, V> ledLoad = attempt;
      try {
        KeyLoad<K, V> load = begin(attempt);
        ledLoad = attempt.isLeader ? load : null;
        if (load == null) {
          return attempt.value;
        }
        V value;
        if (attempt.isLeader) {
          value = runLoader(load, key, loader);
        } else if (load.awaitEnd() && load.hasResult && !attempt.isLateFor(load)) {
          value = load.result();
        } else {
          continue; // The load is overdue or has no result for this caller, who may lead next.
        }
        // computeIfAbsent must return the mapped value, which may be that of a concurrent put.
        V winner = kind == LoadKind.COMPUTE_IF_ABSENT && load.superseded ? read(key, true) : null;
        return winner != null ? winner : value;
      } catch (Throwable failure) {
        if (ledLoad != null && !ledLoad.ended) {
          ledLoad.ended = true;
          abandonedLoads++;
        }
        throw failure;
      }
    }
  }

  @Nullable V runLoader(
      KeyLoad<K, V> load, K key, Function<? super K, ? extends @Nullable V> loader) {
    V value;
    try {
      value = loader.apply(key);
    } catch (Throwable failure) {
      Throwable unused = completeAttempt(load, null, failure);
      throw failure;
    }
    Throwable failure = completeAttempt(load, value, null);
    if (failure != null) {
      throw InFlightLoad.unchecked(failure);
    }
    return value;
  }

  /** Stores the first attempt's value, releases the waiters, and returns any failure. */
  @Nullable Throwable completeAttempt(
      KeyLoad<K, V> load, @Nullable V value, @Nullable Throwable thrown) {
    if (!load.tryDecide()) {
      if (load.ended) {
        load.superseded = true;
      }
      return thrown;
    }
    Throwable failure = thrown;
    try {
      load.stopClock();
      applyFilter(load, value);
      if (value != null && write(load.key, value, load) == TenantWriter.WriteOutcome.SKIPPED) {
        load.superseded = true;
      }
    } catch (Throwable weigherFailure) {
      failure = failure != null ? failure : weigherFailure;
    }
    if (!load.unregistered) {
      load.failed = failure != null;
      unregister(load);
    }
    if ((value == null || failure != null) && KeyLoad.isThreadSpecific(failure)) {
      load.end();
    } else {
      load.complete(value, failure);
    }
    return failure;
  }

  /** Supersedes a load whose value an {@code invalidateIf} in the meantime would have removed. */
  final void applyFilter(KeyLoad<K, V> load, @Nullable V value) {
    if (value != null && isFilteredOut(load, value)) {
      load.superseded = true;
    }
  }

  private boolean isFilteredOut(KeyLoad<K, V> load, V value) {
    LoadFilter<K, V> filter = load.filter;
    return filter != null && filter.matches(this, load.key, value);
  }

  /** Returns what to tell the listener of a loaded value that was never stored. */
  final RemovalReason reasonNotStored(KeyLoad<K, V> load) {
    if (refusesPuts()) {
      return group.isRemoved() ? RemovalReason.GROUP_REMOVED : RemovalReason.CLOSED;
    }
    if (!load.superseded) {
      return RemovalReason.RECLAIMED;
    }
    return read(load.key, false) == null ? RemovalReason.EXPLICIT : RemovalReason.REPLACED;
  }

  /** Runs the function once, under no lock, while no other function can run for the key. */
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    KeyLoad<K, V> attempt = newLoad(key, LoadKind.COMPUTE);
    try {
      for (var running = begin(attempt);
          running != null && !attempt.isLeader;
          running = begin(attempt)) {
        running.awaitEnd();
      }
      try {
        V value = function.apply(key, attempt.value);
        if (value == null) {
          remove(key, attempt);
        } else if (write(key, value, attempt) == WriteOutcome.STORED
            && isFilteredOut(attempt, value)) {
          remove(key, value); // Merely skipping the write would keep the old value.
        }
        return value;
      } finally {
        if (!attempt.unregistered) {
          unregister(attempt);
        }
        attempt.end();
      }
    } catch (Throwable failure) {
      if (!attempt.ended) {
        attempt.ended = true;
        abandonedLoads++;
      }
      throw failure;
    }
  }

  public CompletableFuture<@Nullable V> getAsync(
      K key, Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    Objects.requireNonNull(loader, "loader");
    V value = lookUp(key);
    if (value != null) {
      return CompletableFuture.completedFuture(value);
    }
    AsyncLoads<K, V> calls = asyncLoads;
    if (calls == null) {
      calls = new AsyncLoads<>(this); // A race may make two, which is harmless.
      asyncLoads = calls;
    }
    return calls.load(key, loader);
  }

  /** Pins the key's value for the owner, and returns the value; null if there is none. */
  protected @Nullable V addPin(K key, PinCount.PinOwner<K, V> owner) {
    int hash = Node.spread(key.hashCode());
    return this.<K, @Nullable V>locked(
        hash,
        key,
        (segment, same) -> {
          SegmentEntries<K, V> entries = segment.entries();
          Node<K, V> node = entries == null ? null : entries.find(key, hash);
          V value = entries == null || node == null ? null : use(entries, node);
          if (entries != null && node != null && value != null) {
            owner.pinCount = entries.pin(node);
          }
          return value;
        });
  }

  protected void releasePin(PinCount.PinOwner<K, V> owner) {
    PinCount<K, V> pinCount = owner.pinCount; // Racy, but only ever cleared once it is published.
    if (pinCount != null) {
      change(pinCount.hash, segment -> SegmentEntries.unpin(segment, owner));
    }
  }

  public long size() {
    return TenantSweeps.size(this);
  }

  public long bytes() {
    return TenantSweeps.bytes(this);
  }

  protected long listenerFailures() {
    return removalQueue == null ? 0 : removalQueue.failures();
  }

  /** Returns a copy of the tenant's counters. */
  public CacheCounters counters() {
    CacheCounters sum = new CacheCounters();
    TenantSweeps.read(this, segment -> sum.addAll(segment.counters));
    if (hits != null && misses != null) {
      sum.add(CacheCounter.HITS, hits.sum());
      sum.add(CacheCounter.MISSES, misses.sum());
    }
    return sum;
  }
}
