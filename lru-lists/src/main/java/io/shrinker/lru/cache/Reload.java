package io.shrinker.lru.cache;

import io.shrinker.lru.cache.CacheCounters.CacheCounter;
import io.shrinker.lru.cache.TenantWriter.WriteOutcome;
import io.shrinker.lru.expiry.ExpiringNode.RefreshingNode;
import org.jspecify.annotations.Nullable;

/**
 * The refresh of one entry, and the condition of its write.
 *
 * <p>A reload is not among its segment's loads, so nobody ever waits for it. It knows its entry by
 * the time at which that became due. Any later write of the key has a later such time, so a write
 * or a removal of any kind wins without knowing of the reload. And the reload holds no node, which
 * would keep a whole segment from the collector.
 */
final class Reload<K, V> {
  private final TenantReader<K, V> reader;

  /** The key, the clock and the tests of {@code invalidateIf}. */
  final KeyLoad<K, V> load;

  final long dueTime;

  /** The old value, if a new one that is not stored must reach the listener, as that of a pin. */
  private final @Nullable V pinnedValue;

  /** Whether a thread is in the loader, which must not run twice at once however long it takes. */
  volatile boolean inLoader;

  /** Whether {@link ReloadQueue} has stopped counting this reload. Written under its lock. */
  volatile boolean released;

  Reload(TenantReader<K, V> reader, K key, long dueTime, @Nullable V pinnedValue) {
    this.reader = reader;
    this.load = reader.newLoad(key, KeyLoad.LoadKind.GET);
    this.dueTime = dueTime;
    this.pinnedValue = pinnedValue;
  }

  /** Returns whether the entry is still as it was. Exact under the lock of its segment. */
  boolean isWanted() {
    return !load.superseded
        && !released
        && reader.find(load.key, load.hash) instanceof RefreshingNode<K, V> node
        && node.refreshAt == dueTime
        && reader.peek(node) != null;
  }

  /** Returns whether a reader that finds the key due at that time need not start another reload. */
  boolean covers(long time) {
    return !released && (time == dueTime || !load.decided);
  }

  /** Notes that the loader has returned. */
  void decide() {
    load.decided = true;
    load.stopClock();
  }

  /** Counts one call of a loader. */
  void count(boolean failed) {
    reader.change(
        load.hash,
        segment -> {
          segment.counters.add(CacheCounter.LOADS, 1);
          segment.counters.add(CacheCounter.LOAD_FAILURES, failed ? 1 : 0);
          segment.counters.add(CacheCounter.LOAD_NANOS, load.nanos);
        });
  }

  /** Replaces the old value if the entry is still as it was. Null removes the entry. */
  void store(@Nullable V value) {
    if (value == null) {
      if (isWanted()) {
        reader.remove(load.key, this);
      }
      return;
    }
    WriteOutcome outcome = WriteOutcome.SKIPPED;
    try {
      reader.applyFilter(load, value);
      while (outcome == WriteOutcome.SKIPPED && isWanted()) {
        outcome = reader.write(load.key, value, this); // Skips after waiting for a compute, too.
      }
    } finally {
      if (outcome != WriteOutcome.STORED && pinnedValue != null && pinnedValue != value) {
        load.superseded = outcome == WriteOutcome.SKIPPED;
        tellListener(value);
      }
    }
    if (outcome == WriteOutcome.REFUSED && !reader.refusesPuts()) {
      reader.context.warn(
          "A refresh of {} found no room in group {}, and the old value stays ({} so far)",
          reader,
          null);
    }
  }

  private void tellListener(V value) {
    var removals = reader.removalQueue;
    if (removals != null && reader.read(load.key, false) != value) {
      removals.add(load.key, value, 0, reader.reasonNotStored(load));
      removals.flush();
    }
  }
}
