package io.shrinker.lru;

import io.shrinker.api.Group;
import io.shrinker.lru.CacheCounters.Counter;
import io.shrinker.lru.weight.Shared;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The lock-free reads of one group's entries, and the loads and pins that users build on them. */
final class TenantView<K, V> implements CacheView<K, V>, Shared {
  final Tenant<K, V> tenant;
  private final Contents<K, V> contents;
  private final EntryTable<K, V> table;
  private final @Nullable LongAdder hits;
  private final @Nullable LongAdder misses;

  TenantView(CacheContext<K, V> context, Group group) {
    this.tenant = new Tenant<>(context, group);
    this.contents = tenant.contents;
    this.table = contents.table;
    this.hits = context.recordStats() ? new LongAdder() : null;
    this.misses = context.recordStats() ? new LongAdder() : null;
  }

  @Override
  public Group group() {
    return tenant.group;
  }

  @Override
  public @Nullable V getIfPresent(K key) {
    return lookUp(key);
  }

  @Nullable V lookUp(Object key) {
    V value = read(key, true);
    record(value != null);
    return value;
  }

  /** Returns the key's value, leaving the hit counts alone. */
  @Nullable V read(Object key, boolean use) {
    Entry<K, V> entry = table.find(key, Entry.spread(key.hashCode()));
    return entry == null ? null : contents.read(entry, use);
  }

  private void record(boolean hit) {
    LongAdder counter = hit ? hits : misses;
    if (counter != null) {
      counter.increment();
    }
  }

  @Override
  public @Nullable V get(K key, Function<? super K, ? extends @Nullable V> loader) {
    Objects.requireNonNull(loader, "loader");
    V value = lookUp(key);
    return value != null ? value : load(key, loader).await();
  }

  /** Like {@link #get}, but a map has one winner: a load that lost returns the value that won. */
  @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> loader) {
    Objects.requireNonNull(loader, "loader");
    V value = lookUp(key);
    if (value != null) {
      return value;
    }
    Load<V> load = load(key, loader);
    V loaded = load.await();
    V winner = load.superseded ? read(key, true) : null;
    return winner != null ? winner : loaded;
  }

  /** Returns the key's load: another thread's, or one that this thread has run. */
  private Load<V> load(K key, Function<? super K, ? extends @Nullable V> loader) {
    Loads.Keyed<V> mine = new Loads.Keyed<>(key);
    Load<V> load = joinOrBegin(key, mine);
    if (load != mine) {
      return load;
    }
    long start = 0;
    V value;
    try {
      start = now();
      value = loader.apply(key);
    } catch (Throwable failure) {
      finish(key, mine, start, null, failure);
      throw failure;
    }
    finish(key, mine, start, value, null);
    return load;
  }

  /** A full heap can fail the call after the load has begun, and others may have joined it. */
  private Load<V> joinOrBegin(K key, Loads.Keyed<V> mine) {
    try {
      return tenant.joinOrBegin(mine);
    } catch (Error failure) {
      finish(key, mine, now(), null, failure);
      throw failure;
    }
  }

  @Override
  public CompletableFuture<@Nullable V> getAsync(
      K key, Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    Objects.requireNonNull(loader, "loader");
    V value = lookUp(key);
    if (value != null) {
      return CompletableFuture.completedFuture(value);
    }
    Loads.Keyed<V> mine = new Loads.Keyed<>(key);
    Load<V> load = joinOrBegin(key, mine);
    if (load == mine) {
      startAsync(key, mine, loader);
    } else {
      load.refuseCycle();
    }
    return load.toFuture();
  }

  private void startAsync(
      K key,
      Loads.Keyed<V> load,
      Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    long start = 0;
    try {
      long began = now();
      start = began;
      CompletionStage<? extends @Nullable V> stage =
          Objects.requireNonNull(loader.apply(key), "the loader returned no future");
      load.leaveLoader();
      CompletionStage<?> unused =
          stage.whenComplete((value, failure) -> finish(key, load, began, value, unwrap(failure)));
    } catch (Throwable failure) {
      finish(key, load, start, null, failure);
    }
  }

  private static @Nullable Throwable unwrap(@Nullable Throwable failure) {
    return failure instanceof CompletionException && failure.getCause() != null
        ? failure.getCause()
        : failure;
  }

  /** Caches a load's value if it is still wanted, and lets the waiters go whatever happens. */
  private void finish(
      K key,
      Loads.Keyed<V> load,
      long start,
      @Nullable V value,
      @Nullable Throwable loaderFailure) {
    load.resumeHere();
    Throwable failure = loaderFailure;
    long nanos = 0;
    try {
      nanos = now() - start;
      if (value != null) {
        load.superseded = tenant.write(key, value, load) == Tenant.Outcome.SKIPPED;
      }
    } catch (Throwable weigherFailure) {
      failure = Objects.requireNonNullElse(failure, weigherFailure);
    }
    try {
      tenant.endLoad(load, nanos, failure != null);
    } finally {
      load.complete(value, failure);
    }
  }

  private long now() {
    return tenant.context.registration().clock().getAsLong();
  }

  @Override
  public boolean put(K key, V value) {
    return tenant.write(key, value, Tenant.ANYTHING) == Tenant.Outcome.STORED;
  }

  @Override
  public @Nullable Pin<V> pin(K key) {
    int hash = Entry.spread(key.hashCode());
    Hold<K, V> hold =
        tenant.<@Nullable Hold<K, V>>locked(
            () -> {
              Entry<K, V> entry = table.find(key, hash);
              V value = entry == null ? null : contents.read(entry, true);
              return entry == null || value == null ? null : contents.pin(entry, value);
            });
    record(hold != null);
    return hold == null ? null : new Handle(hold);
  }

  @Override
  public void invalidate(K key) {
    tenant.remove(key, Tenant.ANYTHING);
  }

  @Override
  public void invalidateAll() {
    tenant.removeAll(RemovalCause.EXPLICIT);
  }

  @Override
  public long size() {
    tenant.expire();
    return tenant.locked(table::size);
  }

  @Override
  public long bytes() {
    return tenant.locked(contents::bytes);
  }

  @Override
  public CacheStats stats() {
    CacheCounters sum = new CacheCounters();
    addCountersTo(sum);
    if (contents.notifier != null) {
      sum.add(Counter.LISTENER_FAILURES, contents.notifier.failures());
    }
    return new CacheStats(sum);
  }

  void addCountersTo(CacheCounters sum) {
    tenant.change(all -> all.addCountersTo(sum));
    if (hits != null && misses != null) {
      sum.add(Counter.HITS, hits.sum());
      sum.add(Counter.MISSES, misses.sum());
    }
  }

  @Override
  public ConcurrentMap<K, V> asMap() {
    return new ViewMap<>(this);
  }

  @Override
  public String toString() {
    return "CacheView[" + tenant.group.path() + "]";
  }

  private final class Handle implements Pin<V> {
    private final Hold<K, V> hold;
    private final AtomicBoolean open = new AtomicBoolean(true);

    Handle(Hold<K, V> hold) {
      this.hold = hold;
    }

    @Override
    public V value() {
      return hold.value;
    }

    @Override
    public void close() {
      if (open.getAndSet(false)) {
        tenant.change(all -> all.unpin(hold));
      }
    }
  }
}
