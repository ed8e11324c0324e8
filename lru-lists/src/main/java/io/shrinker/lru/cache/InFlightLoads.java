package io.shrinker.lru.cache;

import io.shrinker.lru.cache.CacheCounters.Counter;
import io.shrinker.lru.cache.KeyLoad.Kind;
import io.shrinker.lru.table.Node;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's loads and computes in flight, at most one for each key. Guarded by the tenant's
 * lock, except for {@link #isWanted}.
 *
 * <p>A superseded load gives way to the next caller. A superseded compute keeps its key until its
 * function returns, so that two functions never run for one key.
 *
 * <p>The first few are linked through the loads themselves. So a miss allocates nothing under the
 * lock, where a full heap would stop it and keep reclaim out.
 */
final class InFlightLoads<K, V> {
  private static final int MOST_LINKED = 16;

  private final Segment<K, V> contents;
  private @Nullable KeyLoad<K, V> first;
  private int linked;
  private @Nullable Map<Object, KeyLoad<K, V>> more;

  /** Advancing this supersedes everything in flight, in constant time. */
  private volatile int generation;

  InFlightLoads(Segment<K, V> contents) {
    this.contents = contents;
  }

  /** See {@link TenantCache#begin}. */
  @Nullable KeyLoad<K, V> begin(KeyLoad<K, V> mine) {
    Node<K, V> entry = contents.findFresh(mine.key, mine.hash);
    mine.value = entry == null ? null : entry.value;
    boolean compute = mine.kind == Kind.COMPUTE;
    if (entry != null && !compute) {
      return null;
    }
    KeyLoad<K, V> other = compute ? findForWrite(mine.key, mine.hash) : find(mine.key, mine.hash);
    if (other != null) {
      if (other.kind == Kind.COMPUTE) {
        return other;
      }
      if (!compute && isWanted(other)) {
        if (!other.isOverdue() || Thread.currentThread().equals(other.loader)) {
          return other;
        }
        if (!other.decided) {
          other.startNanos = mine.startNanos;
          other.loader = mine.loader;
          mine.leads = true;
          return other;
        }
      }
      remove(other);
    }
    mine.generation = generation;
    mine.leads = true;
    add(mine);
    if (entry != null) {
      mine.pin.hold = contents.pin(entry);
    }
    return mine;
  }

  /** Returns whether the load's result is still to be stored. */
  boolean isWanted(KeyLoad<?, ?> load) {
    return !load.superseded && !load.ended && load.generation == generation;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  void supersedeAll() {
    generation++;
  }

  /** Like {@link #find}, but fails if this thread is in a map function for the key. */
  @Nullable KeyLoad<K, V> findForWrite(Object key, int hash) {
    KeyLoad<K, V> load = find(key, hash);
    if (load != null && load.kind != Kind.GET && Thread.currentThread().equals(load.loader)) {
      throw new IllegalStateException(
          "recursive update: a compute, merge or computeIfAbsent function must not write its own"
              + " key");
    }
    return load;
  }

  @Nullable KeyLoad<K, V> find(Object key, int hash) {
    KeyLoad<K, V> load = first;
    while (load != null && !(load.hash == hash && (load.key == key || key.equals(load.key)))) {
      load = load.next;
    }
    if (load == null && more != null) {
      load = more.get(key);
    }
    if (load != null && load.ended) {
      finish(load);
      return null;
    }
    return load;
  }

  /** Frees the key, releases a compute's pin and counts a load. A second call does nothing. */
  void finish(KeyLoad<K, V> load) {
    contents.unpin(load.pin);
    if (!load.finished && load.kind != Kind.COMPUTE) {
      contents.counters.add(Counter.LOADS, 1);
      contents.counters.add(Counter.LOAD_FAILURES, load.failed || !load.decided ? 1 : 0);
      contents.counters.add(Counter.LOAD_NANOS, load.nanos);
    }
    remove(load);
    load.finished = true;
  }

  /** Finishes the loads whose threads could do no more than mark them as ended. */
  void finishEnded() {
    for (KeyLoad<K, V> load : snapshot()) {
      if (load.ended) {
        finish(load);
      }
    }
  }

  List<KeyLoad<K, V>> snapshot() {
    List<KeyLoad<K, V>> all = more == null ? new ArrayList<>() : new ArrayList<>(more.values());
    for (KeyLoad<K, V> load = first; load != null; load = load.next) {
      all.add(load);
    }
    return all;
  }

  private void add(KeyLoad<K, V> load) {
    if (linked < MOST_LINKED) {
      load.next = first;
      first = load;
      linked++;
    } else {
      more = more == null ? new HashMap<>() : more;
      more.put(load.key, load);
    }
  }

  /** Forgets a load, whose result will then not be stored. */
  void remove(KeyLoad<K, V> load) {
    KeyLoad<K, V> before = null;
    KeyLoad<K, V> at = first;
    while (at != null && at != load) {
      before = at;
      at = at.next;
    }
    load.generation = generation - 1;
    if (at != null) {
      if (before == null) {
        first = load.next;
      } else {
        before.next = load.next;
      }
      load.next = null;
      linked--;
    } else if (more != null && more.remove(load.key, load) && more.isEmpty()) {
      more = null;
    }
  }
}
