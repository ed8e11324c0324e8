package io.shrinker.lru.cache;

import io.shrinker.lru.cache.ReloadBudget.ReloadShare;
import io.shrinker.lru.expiry.ExpiringNode.RefreshingNode;
import io.shrinker.lru.expiry.ExpiryScheduler;
import io.shrinker.lru.table.Node;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Implements {@code refreshAfterWrite} for one tenant. A reader asks for {@link #dueTime} before it
 * reads, and starts the reload afterwards, so that it gets the old value on any executor. {@link
 * ReloadQueue} finds a thread, and {@link Reload} stores the value.
 */
public final class Refresher<K, V> {
  public static final long NOT_DUE = Long.MIN_VALUE;

  private final TenantReader<K, V> reader;
  private final ExpiryScheduler expiry;
  private final ReloadQueue<K, V> queue;

  public Refresher(TenantReader<K, V> reader, ReloadShare share) {
    this.reader = reader;
    this.expiry = Objects.requireNonNull(reader.expiry);
    this.queue = new ReloadQueue<>(reader, share);
  }

  /**
   * Counts a hit and returns the value, if its entry is not yet due. This spares a second lookup.
   */
  public @Nullable V hitIfYoung(K key) {
    int hash = Node.spread(key.hashCode());
    SegmentEntries<K, V> entries = reader.entriesFor(hash);
    if (entries != null
        && entries.find(key, hash) instanceof RefreshingNode<K, V> node
        && !expiry.hasPassed(node.refreshAt)) {
      V value = reader.use(entries, node);
      if (value != null) {
        reader.record(true);
      }
      return value;
    }
    return null;
  }

  /** Returns when the key's entry became due, if it is to be reloaded now. Takes no lock. */
  public long dueTime(K key) {
    if (reader.find(key, Node.spread(key.hashCode())) instanceof RefreshingNode<K, V> node) {
      long time = node.refreshAt;
      if (expiry.hasPassed(time) && reader.peek(node) != null && !queue.isBusy(key, time)) {
        return time;
      }
    }
    return NOT_DUE;
  }

  /**
   * Reloads a key on another thread.
   *
   * @param pinned the old value, if the loader is a pin's
   */
  public void reload(
      K key, long dueTime, Function<? super K, ? extends @Nullable V> loader, @Nullable V pinned) {
    start(
        List.of(new Reload<>(reader, key, dueTime, pinned)),
        wanted -> finishOne(wanted, loader.apply(key), null));
  }

  /** Calls the loader on another thread too, since it may block before it returns its future. */
  public void reloadAsync(
      K key,
      long dueTime,
      Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    start(
        List.of(new Reload<>(reader, key, dueTime, null)),
        wanted -> {
          var unused =
              Objects.requireNonNull(loader.apply(key), "the loader returned no future")
                  .whenComplete((value, failure) -> finishOne(wanted, value, failure));
        });
  }

  /** Reloads several keys by one call of a bulk loader. */
  public void reloadAll(
      Map<K, Long> dueTimes,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader) {
    List<Reload<K, V>> reloads = new ArrayList<>();
    dueTimes.forEach((key, time) -> reloads.add(new Reload<>(reader, key, time, null)));
    start(
        reloads,
        wanted -> {
          Set<K> keys = new LinkedHashSet<>();
          wanted.forEach(reload -> keys.add(reload.load.key));
          Map<? extends K, ? extends @Nullable V> loaded = BulkLoad.<K, V>call(loader, keys);
          finish(wanted, loaded::get, null);
        });
  }

  /** Keeps the reloads in flight from storing a value that passes the test. */
  public void filter(BiPredicate<? super K, ? super V> test) {
    for (Reload<K, V> reload : queue.reloads()) {
      reader.change(reload.load.hash, segment -> LoadFilter.add(reload.load, test));
    }
  }

  private void start(List<Reload<K, V>> reloads, Consumer<List<Reload<K, V>>> loading) {
    queue.start(reloads, () -> run(reloads, loading));
  }

  private void run(List<Reload<K, V>> reloads, Consumer<List<Reload<K, V>>> loading) {
    List<Reload<K, V>> wanted = new ArrayList<>(reloads.size());
    try {
      for (Reload<K, V> reload : reloads) {
        reload.inLoader = true;
        if (reload.isWanted()) {
          reload.load.startNanos = reader.context.registration().clock().getAsLong();
          wanted.add(reload);
        } else {
          queue.release(reload);
        }
      }
      if (!wanted.isEmpty()) {
        loading.accept(wanted);
      }
    } catch (Throwable failure) {
      finishOne(reloads, null, failure);
    } finally {
      for (Reload<K, V> reload : reloads) {
        reload.inLoader = false;
      }
    }
  }

  private void finishOne(
      List<Reload<K, V>> reloads, @Nullable V value, @Nullable Throwable failure) {
    finish(reloads, key -> value, failure);
  }

  /** Whoever sees the count of a failure, or the new value, can start the key's next reload. */
  private void finish(
      List<Reload<K, V>> reloads,
      Function<K, ? extends @Nullable V> values,
      @Nullable Throwable failure) {
    for (Reload<K, V> reload : reloads) {
      reload.decide();
      if (failure != null) {
        queue.release(reload);
      }
    }
    try {
      if (failure != null) {
        boolean wrapped = failure instanceof CompletionException && failure.getCause() != null;
        warn(wrapped ? Objects.requireNonNull(failure.getCause()) : failure);
      }
      reloads.get(0).count(failure != null);
      for (int index = 0; failure == null && index < reloads.size(); index++) {
        store(reloads.get(index), values);
      }
    } finally {
      reloads.forEach(queue::release);
    }
  }

  private void store(Reload<K, V> reload, Function<K, ? extends @Nullable V> values) {
    try {
      reload.store(values.apply(reload.load.key));
    } catch (Throwable weigherFailure) {
      warn(weigherFailure);
    }
  }

  private void warn(Throwable failure) {
    reader.context.warn(
        "A refresh of {} failed in group {}, and the old value stays ({} so far)", reader, failure);
  }
}
