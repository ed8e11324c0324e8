package io.shrinker.lru.cache;

import io.shrinker.lru.cache.CacheCounters.CacheCounter;
import io.shrinker.lru.cache.KeyLoad.LoadKind;
import io.shrinker.lru.table.Node;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One segment's loads and computes in flight, at most one for each key. Guarded by the segment's
 * lock. They are strongly reachable whatever becomes of the segment's entries.
 *
 * <p>A superseded load gives way to the next caller. A superseded compute keeps its key until its
 * function returns, so that two functions never run for one key.
 *
 * <p>An allocation under the lock would keep reclaim out while the heap is full. So the first few
 * loads form an intrusive list, and only the rest need a map.
 */
final class InFlightLoads<K, V> {
  private static final int MAX_LINKED = 16;

  private final Segment<K, V> segment;
  private @Nullable KeyLoad<K, V> firstLinked;
  private int linked;
  private @Nullable Map<Object, KeyLoad<K, V>> overflow;

  /** The tenant's {@link TenantCache#abandonedLoads} at the last search for such loads. */
  private int abandonedSeen;

  InFlightLoads(Segment<K, V> segment) {
    this.segment = segment;
  }

  /** See {@link TenantCache#begin}. */
  @Nullable KeyLoad<K, V> begin(KeyLoad<K, V> attempt) {
    SegmentEntries<K, V> entries = segment.entries();
    Node<K, V> node = entries == null ? null : entries.findFresh(attempt.key, attempt.hash);
    attempt.value = node == null ? null : node.value;
    boolean compute = attempt.kind == LoadKind.COMPUTE;
    if (node != null && !compute) {
      return null;
    }
    KeyLoad<K, V> running =
        compute ? findForWrite(attempt.key, attempt.hash) : find(attempt.key, attempt.hash);
    if (running != null) {
      if (running.kind == LoadKind.COMPUTE || (!compute && tryJoin(running, attempt))) {
        attempt.filter = compute ? null : running.filter;
        return running;
      }
      discard(running);
    }
    attempt.generation = segment.tenant.generation;
    attempt.isLeader = true;
    add(attempt);
    if (entries != null && node != null) {
      attempt.pin.pinCount = entries.pin(node);
    }
    return attempt;
  }

  /** Returns whether the caller is to wait for the running load, or to lead it if it is overdue. */
  private boolean tryJoin(KeyLoad<K, V> running, KeyLoad<K, V> attempt) {
    if (!segment.tenant.isWanted(running)) {
      return false;
    }
    if (!running.isOverdue() || Thread.currentThread().equals(running.loader)) {
      return true;
    }
    if (attempt instanceof PinningLoad) {
      return false; // Its value needs a count of pins that no other attempt shares.
    }
    if (running.decided) {
      return false; // The load is stuck in storing its value, where another attempt cannot help.
    }
    running.startNanos = attempt.startNanos;
    running.loader = attempt.loader;
    attempt.isLeader = true;
    return true;
  }

  boolean isEmpty() {
    return firstLinked == null && overflow == null;
  }

  /** Like {@link #find}, but fails if this thread is in a map function for the key. */
  @Nullable KeyLoad<K, V> findForWrite(Object key, int hash) {
    KeyLoad<K, V> load = find(key, hash);
    if (load != null && load.kind != LoadKind.GET && Thread.currentThread().equals(load.loader)) {
      throw new IllegalStateException(
          "recursive update: a compute, merge or computeIfAbsent function must not write its own"
              + " key");
    }
    return load;
  }

  @Nullable KeyLoad<K, V> find(Object key, int hash) {
    KeyLoad<K, V> load = firstLinked;
    while (load != null && !(load.hash == hash && (load.key == key || key.equals(load.key)))) {
      load = load.next;
    }
    if (load == null && overflow != null) {
      load = overflow.get(key);
    }
    if (load != null && load.ended) {
      unregister(load);
      return null;
    }
    return load;
  }

  /** Frees the key, releases a compute's pin and counts a load. A second call does nothing. */
  void unregister(KeyLoad<K, V> load) {
    SegmentEntries.unpin(segment, load.pin);
    if (!load.unregistered && load.counted && load.kind != LoadKind.COMPUTE) {
      segment.counters.add(CacheCounter.LOADS, 1);
      segment.counters.add(CacheCounter.LOAD_FAILURES, load.failed || !load.decided ? 1 : 0);
      segment.counters.add(CacheCounter.LOAD_NANOS, load.nanos);
    }
    discard(load);
    load.unregistered = true;
  }

  /** Unregisters the loads that their leaders have ended and abandoned. */
  void unregisterAbandoned() {
    int abandoned = segment.tenant.abandonedLoads;
    if (abandoned != abandonedSeen) {
      for (KeyLoad<K, V> load : snapshot()) {
        if (load.ended) {
          unregister(load);
        }
      }
      abandonedSeen = abandoned;
    }
  }

  List<KeyLoad<K, V>> snapshot() {
    List<KeyLoad<K, V>> all = new ArrayList<>(overflow == null ? List.of() : overflow.values());
    for (KeyLoad<K, V> load = firstLinked; load != null; load = load.next) {
      all.add(load);
    }
    return all;
  }

  private void add(KeyLoad<K, V> load) {
    if (linked < MAX_LINKED) {
      load.next = firstLinked;
      firstLinked = load;
      linked++;
    } else {
      adopt(load);
    }
  }

  /** Takes in a load without changing its link, which another segment's list may still need. */
  void adopt(KeyLoad<K, V> load) {
    overflow = overflow == null ? new HashMap<>() : overflow;
    overflow.put(load.key, load);
  }

  /** Frees the key of a load, whose result will then not be stored. */
  void discard(KeyLoad<K, V> load) {
    KeyLoad<K, V> before = null;
    KeyLoad<K, V> at = firstLinked;
    while (at != null && at != load) {
      before = at;
      at = at.next;
    }
    load.generation = segment.tenant.generation - 1;
    if (at != null) {
      if (before == null) {
        firstLinked = load.next;
      } else {
        before.next = load.next;
      }
      load.next = null;
      linked--;
    } else if (overflow != null && overflow.remove(load.key, load) && overflow.isEmpty()) {
      overflow = null;
    }
  }
}
